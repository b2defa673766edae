#include "formats/arrow/scalars.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "core/text.hpp"

namespace fslp::arrow {
namespace {

constexpr int64_t kSecondsPerDay = 86400, kBillion = 1'000'000'000;

struct Division {
  int64_t quotient, remainder;
};

Division floor_divide(int64_t a, int64_t b) {
  return a % b < 0 ? Division{a / b - 1, a % b + b} : Division{a / b, a % b};
}

char* put_digits(int64_t value, int width, char* out) {
  for (int i = width; i--; value /= 10) out[i] = char('0' + value % 10);
  return out + width;
}

// The years are counted from March, so that a leap day comes last. std::chrono ends at year 32767.
char* put_date(int64_t days_since_1970, char* out) {
  auto [era, day] = floor_divide(days_since_1970 + 719468, 146097);  // an era has 400 years
  int64_t year = (day - day / 1460 + day / 36524 - day / 146096) / 365;
  day -= 365 * year + year / 4 - year / 100;
  int64_t month = (5 * day + 2) / 153;
  day -= (153 * month + 2) / 5;
  year += 400 * era + (month >= 10);
  out =
      year >= 0 && year < 10000 ? put_digits(year, 4, out) : std::to_chars(out, out + 20, year).ptr;
  *out++ = '-', out = put_digits((month + 2) % 12 + 1, 2, out);
  *out++ = '-';
  return put_digits(day + 1, 2, out);
}

char* put_time(int64_t ticks, int64_t per_second, char* out) {
  int64_t seconds = ticks / per_second, nanoseconds = ticks % per_second * (kBillion / per_second);
  out = put_digits(seconds / 3600, 2, out);
  *out++ = ':', out = put_digits(seconds / 60 % 60, 2, out);
  *out++ = ':', out = put_digits(seconds % 60, 2, out);
  if (!nanoseconds) return out;
  *out++ = '.';
  return put_digits(nanoseconds, 9, out) - (nanoseconds % 1000 ? 0 : 3);
}

}  // namespace

std::string_view Speller::integer(int64_t value) {
  return between(buffer_, std::to_chars(buffer_, std::end(buffer_), value).ptr);
}

std::string_view Speller::integer(uint64_t value) {
  return between(buffer_, std::to_chars(buffer_, std::end(buffer_), value).ptr);
}

template <class Real>
std::string_view Speller::shortest(Real value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value < 0 ? "-Infinity" : "Infinity";
  // Beyond this size, fixed notation would give more digits than the value has.
  constexpr Real kLargest = Real(uint64_t(1) << std::numeric_limits<Real>::digits);
  Real size = std::abs(value);
  bool is_fixed = size == 0 || (size >= Real(1e-4) && size < kLargest);
  auto notation = is_fixed ? std::chars_format::fixed : std::chars_format::scientific;
  return between(buffer_, std::to_chars(buffer_, std::end(buffer_), value, notation).ptr);
}

std::string_view Speller::real(float value) { return shortest(value); }

// Most measured values have few places. A decimal of up to 15 digits that gives this double is the
// only one that does, so the search for the shortest can be spared.
std::string_view Speller::real(double value) {
  if (!(std::abs(value) < 1e9)) return shortest(value);
  int64_t millionths = int64_t(value * 1e6 + (value < 0 ? -0.5 : 0.5));
  if (double(millionths) / 1e6 != value) return shortest(value);
  size_t places = 6;
  for (; places && millionths % 10 == 0; --places) millionths /= 10;
  return scaled(millionths, places);
}

std::string_view Speller::scaled(int64_t value, size_t places) {
  char* first = std::end(buffer_);
  uint64_t rest = value < 0 ? 0 - uint64_t(value) : uint64_t(value);
  for (size_t i = 0; i < places; ++i, rest /= 10) *--first = char('0' + rest % 10);
  if (places) *--first = '.';
  do *--first = char('0' + rest % 10);
  while (rest /= 10);
  if (value < 0) *--first = '-';
  return between(first, std::end(buffer_));
}

std::string_view Speller::half(uint16_t bits) {
  int exponent = bits >> 10 & 31, fraction = bits & 1023;
  double size = exponent == 31
                    ? (fraction ? NAN : INFINITY)
                    : std::ldexp(fraction + (exponent ? 1024 : 0), std::max(exponent, 1) - 25);
  return shortest(bits >> 15 ? -size : size);
}

std::string_view Speller::decimal(std::string_view bytes, int scale) {
  uint32_t limbs[8] = {};  // the least significant first
  size_t count = bytes.size() / 4;
  for (size_t i = 0; i < count; ++i) limbs[i] = load<uint32_t>(bytes.data() + 4 * i);
  if (std::endian::native == std::endian::big) std::reverse(limbs, limbs + count);
  bool is_negative = limbs[count - 1] >> 31;
  for (size_t i = 0, carry = 1; is_negative && i < count; ++i) {
    limbs[i] = ~limbs[i] + uint32_t(carry);
    carry = carry && !limbs[i];
  }
  while (count > 1 && !limbs[count - 1]) --count;
  if (count <= 2 && scale >= 0 && scale < 40) {
    int64_t size = int64_t((count == 2 ? uint64_t(limbs[1]) << 32 : 0) | limbs[0]);
    if (size >= 0) return scaled(is_negative ? -size : size, size_t(scale));
  }
  char digits[81], *first = std::end(digits);
  do {
    while (count > 1 && !limbs[count - 1]) --count;
    uint64_t rest = 0;
    for (size_t i = count; i--; rest %= kBillion) {
      rest = rest << 32 | limbs[i];
      limbs[i] = uint32_t(rest / kBillion);
    }
    put_digits(int64_t(rest), 9, first -= 9);
  } while (count > 1 || limbs[0]);
  while (first + 1 < std::end(digits) && *first == '0') ++first;
  std::string_view whole = between(first, std::end(digits));
  long_.assign(is_negative, '-');
  if (scale < 0 || scale > int(sizeof digits)) {
    return long_.append(whole).append("e").append(integer(-int64_t(scale)));
  }
  size_t places = size_t(scale);
  if (whole.size() <= places) long_.append(places + 1 - whole.size(), '0');
  long_.append(whole);
  if (places) long_.insert(long_.size() - places, 1, '.');
  return long_;
}

std::string_view Speller::date(int64_t ticks, int64_t per_day) {
  return between(buffer_, put_date(floor_divide(ticks, per_day).quotient, buffer_));
}

std::string_view Speller::time(int64_t ticks, int64_t per_second) {
  return between(buffer_, put_time(ticks, per_second, buffer_));
}

std::string_view Speller::timestamp(int64_t ticks, int64_t per_second, bool is_utc) {
  auto [days, rest] = floor_divide(ticks, per_second * kSecondsPerDay);
  char* out = put_date(days, buffer_);
  *out++ = 'T', out = put_time(rest, per_second, out);
  return between(buffer_, is_utc ? std::copy_n("+00:00", 6, out) : out);
}

std::string_view Speller::duration(int64_t ticks, int64_t per_second) {
  char* out = buffer_;
  if (ticks < 0) *out++ = '-';
  uint64_t size = ticks < 0 ? 0 - uint64_t(ticks) : uint64_t(ticks);
  out = std::to_chars(out, out + 20, size / uint64_t(per_second)).ptr;
  if (int64_t fraction = int64_t(size % uint64_t(per_second))) {
    *out++ = '.', out = put_digits(fraction * (kBillion / per_second), 9, out);
    while (out[-1] == '0') --out;
  }
  return between(buffer_, out);
}

std::string_view Speller::base64(std::string_view bytes) {
  static constexpr char kDigits[] =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  long_.clear();
  for (size_t at = 0; at < bytes.size(); at += 3) {
    size_t count = std::min<size_t>(bytes.size() - at, 3);
    uint32_t group = 0;
    for (size_t i = 0; i < count; ++i) group |= uint32_t(uint8_t(bytes[at + i])) << (16 - 8 * i);
    for (size_t i = 0; i < 4; ++i) long_ += i <= count ? kDigits[group >> (18 - 6 * i) & 63] : '=';
  }
  return long_;
}

std::string_view Speller::uuid(std::string_view bytes) {
  char* out = buffer_;
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (i == 4 || i == 6 || i == 8 || i == 10) *out++ = '-';
    for (int shift : {4, 0}) *out++ = "0123456789abcdef"[uint8_t(bytes[i]) >> shift & 15];
  }
  return between(buffer_, out);
}

}  // namespace fslp::arrow
