#include "archive/layouts.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <utility>

#include "core/text.hpp"

namespace fslp::archive {
namespace {

constexpr size_t kMostDigits = 18;  // differences of such numbers fit 63 bits
constexpr size_t kMostHexBytes = 255;
constexpr size_t kFewestHexDigits = 4;

uint64_t zigzag(uint64_t difference) { return difference << 1 ^ -(difference >> 63); }

// A series of numbers is stored in planes: all their lowest bytes, then all their second bytes...
Parts planes_of(std::span<const uint64_t> numbers) {
  uint64_t all = 0;
  for (uint64_t number : numbers) all |= number;
  Parts planes((std::bit_width(all) + 7) / 8, std::string(numbers.size(), 0));
  for (size_t plane = 0; plane < planes.size(); ++plane) {
    for (size_t i = 0; i < numbers.size(); ++i) planes[plane][i] = char(numbers[i] >> 8 * plane);
  }
  return planes;
}

double entropy(const Parts& planes) {
  double bits = 0;
  for (const std::string& plane : planes) {
    std::array<uint32_t, 256> counts{};
    for (char byte : plane) ++counts[uint8_t(byte)];
    for (uint32_t count : counts)
      bits += count ? count * std::log2(double(plane.size()) / count) : 0;
  }
  return bits;
}

void put_planes(Parts& parts, Parts planes, uint8_t flags = 0) {
  parts.back().push_back(char(flags | planes.size()));
  std::move(planes.begin(), planes.end(), std::back_inserter(parts));
}

void put_series(Parts& parts, std::vector<uint64_t>& numbers) {
  put_varint(parts.back(), numbers.size());
  Parts plain = planes_of(numbers);
  uint64_t previous = 0;
  for (uint64_t& number : numbers) number = zigzag(number - std::exchange(previous, number));
  Parts differences = planes_of(numbers);
  // Differences spoil the repeats that a codec would find, so they must be clearly better.
  if (entropy(differences) < 0.9 * entropy(plain)) {
    put_planes(parts, std::move(differences), kDifferences);
  } else {
    put_planes(parts, std::move(plain));
  }
}

// The length of the whole word at the start of `text` if it is hexadecimal bytes, else 0.
size_t hex_word(std::string_view text, char a) {
  size_t length = 0;
  auto is_hex = [&](char c) { return is_digit(c) || (c >= a && c < a + 6); };
  while (length < text.size() && length < 2 * kMostHexBytes && is_hex(text[length])) ++length;
  return length >= kFewestHexDigits && length % 2 == 0 ? length : 0;
}

}  // namespace

Parts as_dictionary(std::string_view text) {
  Numbering<std::string_view> entries;
  std::vector<uint64_t> codes;
  for_each_value(text, [&](std::string_view value) {
    uint32_t fresh = entries.size(), index = entries(value);
    codes.push_back(index == fresh ? 0 : index + 1);
  });
  Parts parts(1);
  put_varint(parts[0], entries.size());
  for (std::string_view entry : entries.keys()) put_string(parts[0], entry);
  put_planes(parts, planes_of(codes));
  return parts;
}

Parts as_pattern(std::string_view text, bool hexadecimal) {
  std::string patterns, bytes;
  std::vector<std::vector<uint64_t>> series;
  for_each_value(text, [&](std::string_view value) {
    size_t numbers = 0;
    for (size_t i = 0; i < value.size();) {
      if (uint8_t(value[i]) <= kUpperHex) throw Error("a value holds a control character");
      size_t lower = hexadecimal ? hex_word(value.substr(i), 'a') : 0;
      size_t upper = hexadecimal ? hex_word(value.substr(i), 'A') : 0;
      if (size_t length = std::max(lower, upper)) {
        patterns.append({lower >= upper ? kLowerHex : kUpperHex, char(length / 2)});
        auto digit = [](char c) { return (c & 15) + (c > '9' ? 9 : 0); };
        for (; length; length -= 2, i += 2)
          bytes.push_back(char(digit(value[i]) << 4 | digit(value[i + 1])));
      } else if (is_digit(value[i])) {
        size_t first = i;
        uint64_t number = 0;
        while (i < value.size() && is_digit(value[i]) && i - first < kMostDigits) {
          number = number * 10 + uint64_t(value[i++] - '0');
        }
        // A fixed width gives "05" and "15" one pattern, wherever a field may have leading zeros.
        bool follows = first && numbers;
        if ((value[first] == '0' && i - first > 1) || follows) {
          patterns.append({kPadded, char(i - first)});
        } else {
          patterns.push_back(kNumber);
        }
        if (numbers == series.size() && numbers < kSeries) series.emplace_back();
        series[std::min(numbers++, kSeries - 1)].push_back(number);
      } else {
        patterns.push_back(value[i++]);
      }
    }
    patterns.push_back(0);
  });
  Parts parts = as_dictionary(patterns);
  put_varint(parts.back(), series.size());
  for (auto& numbers : series) put_series(parts, numbers);
  if (!bytes.empty()) parts.push_back(std::move(bytes));
  return parts;
}

}  // namespace fslp::archive
