// The types that a scalar has by its text alone.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace fslp {

// A node in JSON's data model, without its children.
struct YamlValue {
  Kind kind = Kind::Null;
  bool is_marked = false;  // see YamlScalars::Marked
  std::string tag;         // as formats/tags.hpp describes; empty for a type that JSON has
  std::string text;        // of a string or a number
  std::string written;     // the scalar, if JSON's spelling of its value would mislead
};

// Digits in a base other than ten. Turning them into decimal ones is quadratic.
inline constexpr size_t kLongestInBase = 4096;

// These set the kind, and the text of a number or a date. `value` must be empty. They return false
// for a string, and then leave it so.
bool resolve_plain_1_2(std::string_view text, YamlValue& value);
// As PyYAML does. Dates and times get the tags and the text that Python's have.
bool resolve_plain_1_1(std::string_view text, YamlValue& value);

bool has_type_only_in_1_1(std::string_view text);

}  // namespace fslp
