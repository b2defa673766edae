// What a YAML node means: under the core schema of YAML 1.2, or under the types of YAML 1.1.
#pragma once

#include <string>
#include <string_view>

#include "formats/yaml/plain.hpp"

namespace fslp {

inline constexpr std::string_view kStandardTagPrefix = "tag:yaml.org,2002:";

struct YamlScalar {
  std::string_view tag;  // with its handle expanded, or empty
  std::string_view text;
  bool is_plain;
};

// These throw Error, with no place, where the node does not fit its tag.
void resolve_scalar(const YamlScalar& scalar, bool as_1_1, YamlValue& value);
void resolve_collection(std::string_view tag, Kind kind, YamlValue& value);

// Whether YAML 1.1 reads a scalar otherwise than 1.2 does, as `value`. If so, it sets `other`.
bool differs_in_1_1(const YamlScalar& scalar, const YamlValue& value, YamlValue& other);

}  // namespace fslp
