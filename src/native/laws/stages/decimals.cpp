#include "laws/stages/decimals.hpp"

#include <cmath>

#include "core/number.hpp"
#include "core/text.hpp"

namespace fslp {

std::string canonical_decimal(std::string_view text) {
  // canonical_number() takes JSON's spelling, so this is brought about first.
  text = trimmed(text);
  std::string json(text[0] == '-', '-');
  if (text[0] == '-' || text[0] == '+') text.remove_prefix(1);
  while (text.starts_with('0')) text.remove_prefix(1);
  if (text.empty() || !is_digit(text[0])) json += '0';
  for (size_t i = 0; i < text.size(); ++i) {
    json += text[i];
    if (text[i] == '.' && (i + 1 == text.size() || !is_digit(text[i + 1]))) json.pop_back();
  }
  std::string scratch;
  return std::string(canonical_number(json, scratch));
}

double rounded(std::string_view text) {
  if (!is_numeric(text)) return NAN;
  text = trimmed(text);
  if (std::optional<double> value = nearest_double(text.substr(text[0] == '+'))) return *value;
  // It is beyond the range of a double, at one end or the other.
  std::string canonical = canonical_decimal(text);
  bool is_tiny = canonical.find("e-") != canonical.npos;
  return std::copysign(is_tiny ? 0 : HUGE_VAL, text[0] == '-' ? -1 : 1);
}

std::partial_ordering compare_decimals(std::string_view a, std::string_view b) {
  auto approximate = [](std::string_view text) {
    return text == "Infinity" ? HUGE_VAL : text == "-Infinity" ? -HUGE_VAL : rounded(text);
  };
  std::partial_ordering order = approximate(a) <=> approximate(b);
  if (order != 0 || a == b) return order;
  // Rounding has hidden any difference, so the digits decide.
  if (!is_numeric(a) || !is_numeric(b)) return std::partial_ordering::unordered;
  std::string x = canonical_decimal(a), y = canonical_decimal(b);
  if (x != y && (x + y).find('e') != x.npos) return std::partial_ordering::unordered;
  return compare_numbers(x, y) <=> 0;
}

}  // namespace fslp
