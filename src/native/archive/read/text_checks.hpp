// Checks on the texts of an archive, which no reader has vetted and which may have been forged.
#pragma once

#include "archive/layouts.hpp"
#include "core/events.hpp"

namespace fslp::archive {

// What may keep a raw text from being the value itself. Each kind of node has one such check.
using Checks = uint8_t;
inline constexpr Checks kEscape = 1;       // in a JSON string
inline constexpr Checks kReference = 2;    // or a CDATA section or a carriage return, in XML
inline constexpr Checks kInAttribute = 4;  // those, or white space that becomes a blank
inline constexpr Checks kNoNumber = 8;
inline constexpr Checks kAllChecks = 15;

Checks check_for(Kind kind);

// Sets `check` in the byte of each entry that has it, and tells whether any has.
bool mark_for_check(const Entries& entries, Checks check, std::span<Checks> marks);

// In these two, a text must be followed by a NUL. Both throw Error if no reader would accept it.
void require_utf8(std::string_view text);
std::string_view checked_value(Kind kind, std::string_view raw, std::string& scratch);

}  // namespace fslp::archive
