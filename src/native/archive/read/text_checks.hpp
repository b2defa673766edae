// Checks on the texts of an archive, which no reader has vetted and which may have been forged.
#pragma once

#include "archive/layouts.hpp"
#include "core/events.hpp"

namespace fslp::archive {

// Most raw texts are their own value. These flags name the reasons why one may not be, so that it
// has to be unescaped or refused.
using Checks = uint8_t;
inline constexpr Checks kEscape = 1;       // in a JSON string
inline constexpr Checks kReference = 2;    // or a CDATA section or a carriage return, in XML
inline constexpr Checks kInAttribute = 4;  // those, or white space that becomes a blank
inline constexpr Checks kNoNumber = 8;
inline constexpr Checks kAllChecks = 15;

// The one flag that matters for a node of this kind.
Checks check_for(Kind kind);

// Sets the flag `check` in the mark of each entry to which it applies. Returns whether there is
// one.
bool mark_for_check(const Entries& entries, Checks check, std::span<Checks> marks);

// In these two, a text must be followed by a NUL. Both throw Error if no reader would accept it.
void require_utf8(std::string_view text);
std::string_view checked_value(Kind kind, std::string_view raw, std::string& scratch);

}  // namespace fslp::archive
