// Subtrees of a tape as text, in the input's own order and with its prefixes and digits.
#pragma once

#include <string>
#include <string_view>

#include "compare/tape.hpp"

namespace fslp {

// Returns the item with the kind and value that the input has, where a rule has replaced those.
inline Item as_written(Item item) {
  if (item.original.empty()) return item;
  item.kind = Kind(item.original[0]);
  item.value = item.original.substr(1);
  return item;
}

// Returns a JSON value, or an XML element that declares all its namespaces, without indentation.
std::string spelling(Tape& tape, Ref root);

// Returns an XML element for people to read: indented, and without the declarations that it
// inherits. `default_space` is the default namespace around it.
std::string indented_markup(Tape& tape, Ref root, std::string_view default_space);

}  // namespace fslp
