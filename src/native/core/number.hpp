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
  // A point, or the sign of -0, is suspect only in a number that ends with a zero.
  uint32_t suspects = 0, suspects_before_zero = 0;
  auto search = [&](Block bytes) {
    suspects |= bits_of((bytes | 0x20) == 'e'), suspects_before_zero |= bits_of(bytes == '.');
  };
  if (number.size() <= sizeof(Block)) {
    search(load_short(number));
    suspects_before_zero |= (number.size() == 2) & (number.front() == '-');
  } else {
    search(load<Block>(number.data())), search(load<Block>(&number.back() + 1 - sizeof(Block)));
    suspects |= number.size() > kMostZeros;
  }
  bool is_usual = !(suspects | (suspects_before_zero & -uint32_t(number.back() == '0')));
  return is_usual ? number : respelled_number(number, scratch);
}

bool is_json_number(std::string_view text);

// A total order on spellings that is by value for canonical ones with no exponent.
int compare_numbers(std::string_view a, std::string_view b);

// Whether XML text is a decimal number, perhaps with white space around it.
bool is_numeric(std::string_view text);

// The double that is nearest to a decimal with no white space or plus sign before it. There is none
// for a number beyond the range of a double, and there may be none for any other text.
std::optional<double> nearest_double(std::string_view text);

}  // namespace fslp
