#include "core/number.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "core/text.hpp"

namespace fslp {
namespace {

constexpr size_t kLongestExponent = 18;

// Adds to a decimal of more digits than `delta` has.
std::string add_small(std::string_view digits, int64_t delta) {
  std::string sum(digits);
  for (size_t i = sum.size(); i-- && delta;) {
    delta += sum[i] - '0';
    int64_t digit = (delta % 10 + 10) % 10;
    sum[i] = char('0' + digit);
    delta = (delta - digit) / 10;
  }
  return delta ? std::to_string(delta) + sum : sum.substr(sum.find_first_not_of('0'));
}

std::string_view without_leading_zeros(std::string_view digits) {
  return digits.substr(std::min(digits.find_first_not_of('0'), digits.size()));
}

}  // namespace

std::string_view respelled_number(std::string_view number, std::string& scratch) {
  if (!is_digit(number.back())) return number;  // NaN and the infinities
  size_t point = 0, mantissa = 0;
  for (; mantissa < number.size() && (number[mantissa] | 0x20) != 'e'; ++mantissa) {
    if (number[mantissa] == '.') point = mantissa;
  }

  // The value is digits * 10^(exponent + shift).
  bool negative = number[0] == '-';
  std::string all(number.substr(negative, mantissa - negative));
  int64_t shift = point ? -int64_t(mantissa - point - 1) : 0;
  if (point) all.erase(point - negative, 1);
  std::string_view digits = without_leading_zeros(all);
  if (digits.empty()) return "0";
  for (; digits.back() == '0'; ++shift) digits.remove_suffix(1);
  int64_t count = int64_t(digits.size());
  std::string_view exponent = number.substr(std::min(mantissa + 1, number.size()));
  bool tiny = exponent.starts_with('-');
  exponent = without_leading_zeros(exponent.substr(tiny || exponent.starts_with('+')));

  scratch.assign(negative, '-');
  std::string power;
  if (exponent.size() > kLongestExponent) {
    power = std::string(tiny, '-') + add_small(exponent, (tiny ? -1 : 1) * (shift + count - 1));
  } else {
    if (!exponent.empty()) shift += (tiny ? -1 : 1) * std::stoll(std::string(exponent));
    int64_t whole = count + shift;  // digits before the point
    if (shift >= 0 && shift <= kMostZeros) return scratch.append(digits).append(size_t(shift), '0');
    if (shift < 0 && whole > 0)
      return scratch.append(digits).insert(negative + size_t(whole), 1, '.');
    if (shift < 0 && -whole <= kMostZeros) {
      return scratch.append("0.").append(size_t(-whole), '0').append(digits);
    }
    power = std::to_string(whole - 1);
  }
  scratch.append(digits);
  if (count > 1) scratch.insert(negative + 1u, 1, '.');
  return scratch.append("e").append(power);
}

bool is_json_number(std::string_view text) {
  const char *p = text.data(), *end = p + text.size();
  auto take = [&](char c) { return p != end && *p == c && ++p; };
  auto take_digits = [&] {
    const char* start = p;
    while (p != end && is_digit(*p)) ++p;
    return p != start;
  };
  take('-');
  if (!(take('0') || take_digits()) || (take('.') && !take_digits())) return false;
  if (take('e') || take('E')) {
    if (!take('+')) take('-');
    if (!take_digits()) return false;
  }
  return p == end;
}

int compare_numbers(std::string_view a, std::string_view b) {
  bool negative = a.starts_with('-');
  if (negative != b.starts_with('-')) return negative ? -1 : 1;
  size_t whole_a = std::min(a.find('.'), a.size()), whole_b = std::min(b.find('.'), b.size());
  int order = whole_a != whole_b ? (whole_a < whole_b ? -1 : 1) : (a > b) - (a < b);
  return negative ? -order : order;
}

bool is_numeric(std::string_view text) {
  size_t i = 0;
  auto skip = [&](auto test) {
    size_t start = i;
    while (i < text.size() && test(text[i])) ++i;
    return i - start;
  };
  auto take = [&](char a, char b) {
    return i < text.size() && (text[i] == a || text[i] == b) && ++i;
  };
  skip(is_space);
  take('+', '-');
  size_t digits = skip(is_digit);
  if (take('.', '.')) digits += skip(is_digit);
  if (!digits) return false;
  if (take('e', 'E')) {
    take('+', '-');
    if (!skip(is_digit)) return false;
  }
  skip(is_space);
  return i == text.size();
}

std::optional<double> nearest_double(std::string_view text) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc() || end != text.data() + text.size()) return {};
  return value;
#else
  // libc++ may lack from_chars for doubles. strtod expects the locale's decimal point.
  if (!is_numeric(text) || is_space(text.front()) || is_space(text.back())) return {};
  std::string local(text);
  if (size_t point = local.find('.'); point != local.npos) {
    local.replace(point, 1, std::localeconv()->decimal_point);
  }
  errno = 0;
  double value = std::strtod(local.c_str(), nullptr);
  if (errno == ERANGE && (value == 0 || std::isinf(value))) return {};
  return value;
#endif
}

}  // namespace fslp
