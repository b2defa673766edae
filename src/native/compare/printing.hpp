// Subtrees of a tape as text, in the input's own order and with its prefixes and digits.
#pragma once

#include <string>
#include <string_view>

#include "compare/tape.hpp"
#include "formats/spelled.hpp"
#include "formats/tags.hpp"

namespace fslp {

// Returns the item with the kind and value that the input has, where a law has replaced those.
// Every value in a report passes through here, so this is also where --mask hides them.
inline Item as_written(Item item) {
  if ((item.marks & kMasked || item.space == kSecretTag) && !has_children(item.kind)) {
    if (is_value(item.kind)) item.kind = Kind::String, item.space = {};
    if (!item.blank) item.value = "(masked)";
    item.original = {};
    return item;
  }
  if (item.original.empty()) return item;
  item.kind = original_kind(item.original);
  item.value = original_value(item.original);
  return item;
}

// Returns a JSON value, or an XML element that declares all its namespaces, without indentation.
std::string spelling(Tape& tape, Ref root);

// Returns a JSON value as the laws have left it, with nothing masked.
std::string compared_json(Tape& tape, Ref root);

// Like spelling(), but a scalar that its format writes otherwise stands so, in single quotes.
std::string json_as_spelled(Tape& tape, Ref root);

// Returns an XML element for people to read: indented, and without the declarations that it
// inherits. `default_space` is the default namespace around it.
std::string indented_markup(Tape& tape, Ref root, std::string_view default_space);

}  // namespace fslp
