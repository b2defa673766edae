// Node::original, which is empty unless a report is to show something else than the node's value.
//
// For a value that a law has rewritten, it is the Kind as one byte, and then the value. For a
// scalar that its format writes otherwise than JSON would, such as YAML's 0644 or yes, that byte
// also has the flag kSpelled, and a zero byte and the spelling follow.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace fslp {

inline constexpr char kSpelled = 0x40;

inline void set_spelled(Kind kind, std::string_view value, std::string_view spelling,
                        std::string& original) {
  original.assign(1, char(char(kind) | kSpelled)).append(value).append(1, '\0').append(spelling);
}

// Empty unless `original` is of such a scalar.
inline std::string_view spelling_in(std::string_view original) {
  if (original.empty() || !(original[0] & kSpelled)) return {};
  return original.substr(original.rfind('\0') + 1);
}

// These take any `original` that is not empty.
inline Kind original_kind(std::string_view original) { return Kind(original[0] & ~kSpelled); }
inline std::string_view original_value(std::string_view original) {
  return original.substr(0, original[0] & kSpelled ? original.rfind('\0') : original.npos)
      .substr(1);
}

}  // namespace fslp
