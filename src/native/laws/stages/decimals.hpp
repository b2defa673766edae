// Decimal numbers as people write them in text, such as " +007.50 ".
#pragma once

#include <compare>
#include <string>
#include <string_view>

#include "core/text.hpp"

namespace fslp {

inline std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

// The canonical spelling of `text`, for which is_numeric() holds.
std::string canonical_decimal(std::string_view text);

// The nearest double, which may be infinite. NaN for what is not numeric. No locale is involved.
double rounded(std::string_view text);

// Compares by value. What is not a number is unordered.
std::partial_ordering compare_decimals(std::string_view a, std::string_view b);

}  // namespace fslp
