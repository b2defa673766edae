// From a value as written to the value itself.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/error.hpp"
#include "core/events.hpp"

namespace fslp {

// Returns the value of a node of this kind whose spelling is `raw` (for a JSON key, pass
// Kind::String), where that needs no DTD. The result is `raw` itself or lives in `scratch`. Safe on
// any bytes: throws Error on an escape that no reader accepts.
std::string_view unescape(Kind kind, std::string_view raw, std::string& scratch);

inline int hex_digit(char c) {
  if (c >= '0' && c <= '9') return c - '0';
  c |= 0x20;
  return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

// The parts of XML's unescaping, for a caller that knows the DTD.

// The code of a character reference such as "#xE9", given without its '&' and ';'. It may be a
// control character, but not zero.
uint32_t referenced_character(std::string_view reference);

enum class XmlContext {
  Text,              // references and CDATA sections are resolved
  TextWithSections,  // the same, but CDATA sections keep their delimiters
  Attribute,         // references are resolved, and white space becomes blanks
  EntityValue,       // only character references are resolved
  Literal,           // nothing is resolved
};

// Appends the replacement for a reference and returns true, if it has one. It is asked about
// entities that are not predefined, and about references to control characters, which start with
// '#'.
using EntityExpander = std::function<bool(std::string_view name)>;

// Line ends are normalised in text that comes straight `from_input`. An entity's text has been
// through that already, and a carriage return that is still in it was written as a reference.
void append_xml(std::string_view raw, XmlContext context, bool from_input,
                const EntityExpander& expand, std::string& out);

}  // namespace fslp
