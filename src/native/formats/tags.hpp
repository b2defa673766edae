// Values that JSON has no type for: YAML's tags, TOML's dates and Python's objects.
//
// Such a value is an ordinary JSON node whose `space` holds a tag, spelled as in YAML: `!Ref`,
// `!!date`. A key that is not a string is kKeyMark followed by the key's tagged JSON. No JSON text
// yields either. Keep in step with src/fslp/formats/tags.py.
#pragma once

#include <string_view>

namespace fslp {

// A high and a low surrogate, each encoded by itself. Every reader joins such a pair into one
// character, so no string key starts with this.
inline constexpr std::string_view kKeyMark = "\xED\xA0\x80\xED\xB0\x80";

inline bool is_typed_key(std::string_view name) { return name.starts_with(kKeyMark); }

// The key as it is written, which is the name that selects it in a path: "200" for the number 200.
inline std::string_view key_text(std::string_view name) {
  return is_typed_key(name) ? name.substr(kKeyMark.size()) : name;
}

// An array with such a tag is unordered under all laws.
inline bool is_set_tag(std::string_view tag) {
  return tag == "!!python/set" || tag == "!!python/frozenset";
}

inline constexpr std::string_view kAnyTag = "!!python/any";         // mock.ANY, on a null
inline constexpr std::string_view kApproxTag = "!!python/approx:";  // + the tolerance, on a number
inline constexpr std::string_view kMatcherTag = "!!python/matcher:";  // + its id, on its repr
inline constexpr std::string_view kSecretTag = "!!python/secret";     // on a hash, which is masked

}  // namespace fslp
