// Numbers by their exact decimal value.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/bytes.hpp"

namespace fslp {

// Beyond this many zeros next to its digits, a number is spelled with an exponent.
inline constexpr int64_t kMostZeros = 20;

// Works for every number, and is what canonical_number() falls back on.
std::string_view respelled_number(std::string_view number, std::string& scratch);

// The one spelling of a JSON number's value (see docs/specifications/stable-digest.md): `number`
// itself, or in `scratch`.
inline std::string_view canonical_number(std::string_view number, std::string& scratch) {
  // Most numbers are short, and have no exponent and no needless zero. Two blocks cover those.
  size_t size = std::min(number.size(), sizeof(Block));
  Block front = load_short({number.data(), size});
  Block back = number.size() > size ? load<Block>(&number.back() + 1 - size) : front;
  uint8_t point = number.back() == '0' ? '.' : 'e';
  auto suspect = [point](Block bytes) { return ((bytes | 0x20) == 'e') | (bytes == point); };
  bool is_minus_zero = (size == 2) & (number.front() == '-') & (number.back() == '0');
  bool is_usual =
      (number.size() <= kMostZeros) & !is_minus_zero & !any(suspect(front) | suspect(back));
  return is_usual ? number : respelled_number(number, scratch);
}

// A total order on spellings that is by value for canonical ones with no exponent.
int compare_numbers(std::string_view a, std::string_view b);

// Whether XML text is a decimal number, perhaps with white space around it.
bool is_numeric(std::string_view text);

// The double that is nearest to a decimal with no white space or plus sign before it. There is none
// for a number beyond the range of a double, and there may be none for any other text.
std::optional<double> nearest_double(std::string_view text);

}  // namespace fslp
