// What a YAML node means under the core schema of YAML 1.2.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace fslp {

// A node in JSON's data model, without its children.
struct YamlValue {
  Kind kind = Kind::Null;
  std::string tag;   // as formats/tags.hpp describes; empty for a type that JSON has
  std::string text;  // of a string or a number
};

// `tag` is the node's tag with its handle expanded, or empty. These throw Error, with no place,
// where the node does not fit its tag.
void resolve_scalar(std::string_view tag, std::string_view text, bool is_plain, YamlValue& value);
void resolve_collection(std::string_view tag, Kind kind, YamlValue& value);

}  // namespace fslp
