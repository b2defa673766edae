#include "archive/layouts.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

namespace fslp::archive {
namespace {

// The marks in a pattern. No document has these bytes. All but kNumber are followed by a length.
enum Mark : char { kNumber = 1, kPadded, kLowerHex, kUpperHex };

constexpr size_t kMostDigits = 18;  // differences of such numbers fit 63 bits
constexpr size_t kMostHexBytes = 255;
constexpr size_t kFewestHexDigits = 4;
constexpr size_t kSeries = 8;  // the first numbers of a value each have a series of their own
constexpr uint8_t kDifferences = 0x10;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

uint64_t zigzag(uint64_t difference) { return difference << 1 ^ -(difference >> 63); }
uint64_t unzigzag(uint64_t code) { return code >> 1 ^ -(code & 1); }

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

class Series {
 public:
  Series() = default;
  Series(Scanner& in, uint32_t count) : count_(count) {
    uint8_t head = in.byte();
    width_ = head & ~kDifferences;
    differences_ = head & kDifferences;
    if (width_ > 8) damaged("a number is too wide");
    planes_ = in.take(uint64_t(width_) * count).data();
  }

  uint64_t next() {
    if (at_ == count_) damaged("a number is missing");
    uint64_t number = 0;
    for (size_t i = 0; i < width_; ++i)
      number |= uint64_t(uint8_t(planes_[i * count_ + at_])) << 8 * i;
    ++at_;
    return differences_ ? previous_ += unzigzag(number) : number;
  }

 private:
  const char* planes_ = nullptr;
  uint32_t count_ = 0, at_ = 0, width_ = 0;
  bool differences_ = false;
  uint64_t previous_ = 0;
};

class Dictionary {
 public:
  Dictionary(Scanner& in, uint32_t count) {
    for (uint32_t size = in.below(std::min<uint64_t>(in.left(), count + 1)); size--;) {
      entries_.push_back(in.string());
    }
    indexes_ = Series(in, count);
  }

  std::string_view next() {
    uint64_t code = indexes_.next();
    uint64_t index = code ? code - 1 : fresh_++;
    if (index >= entries_.size()) damaged("a dictionary lacks an entry");
    return entries_[index];
  }

 private:
  std::vector<std::string_view> entries_;
  Series indexes_;
  size_t fresh_ = 0;
};

// Grows with what is really written, not with what the archive declares.
class Output {
 public:
  explicit Output(size_t size) : size_(size) {}

  char* extend(size_t more) {
    if (used_ + more > text_.size()) {
      if (used_ + more > size_) damaged("a stream unfolds beyond its size");
      size_t room = std::min(size_, std::max<size_t>(2 * (used_ + more), 1 << 24));
      text_.reserve(room + kSlack);
      text_.resize(room);
    }
    return text_.data() + std::exchange(used_, used_ + more);
  }
  void append(std::string_view text) { std::ranges::copy(text, extend(text.size())); }

  std::string finish() {
    if (used_ != size_) damaged("a stream is shorter than its size");
    return std::move(text_);
  }

 private:
  size_t size_, used_ = 0;
  std::string text_;
};

// The length of the whole word at the start of `text` if it is hexadecimal bytes, else 0.
size_t hex_word(std::string_view text, char a) {
  size_t length = 0;
  auto is_hex = [&](char c) { return is_digit(c) || (c >= a && c < a + 6); };
  while (length < text.size() && length < 2 * kMostHexBytes && is_hex(text[length])) ++length;
  return length >= kFewestHexDigits && length % 2 == 0 ? length : 0;
}

void write_number(Output& out, uint64_t number, size_t width) {
  char digits[20];
  size_t length = size_t(std::to_chars(digits, digits + sizeof digits, number).ptr - digits);
  if (width > length) std::fill_n(out.extend(width - length), width - length, '0');
  out.append({digits, length});
}

void write_hex(Output& out, std::string_view bytes, const char* digits) {
  char* to = out.extend(2 * bytes.size());
  for (char byte : bytes) {
    *to++ = digits[uint8_t(byte) >> 4];
    *to++ = digits[byte & 15];
  }
}

void write_patterns(Scanner& in, uint32_t count, uint32_t size, Output& out) {
  Dictionary patterns(in, count);
  std::array<Series, kSeries> series;
  for (size_t i = 0, used = in.below(kSeries + 1); i < used; ++i)
    series[i] = Series(in, in.below(size));
  while (count--) {
    std::string_view pattern = patterns.next();
    size_t numbers = 0;
    for (size_t i = 0; i < pattern.size();) {
      char mark = pattern[i++];
      if (uint8_t(mark) > kUpperHex) {
        *out.extend(1) = mark;
        continue;
      }
      if (mark != kNumber && i == pattern.size()) damaged("a pattern is cut short");
      size_t length = mark == kNumber ? 0 : uint8_t(pattern[i++]);
      if (mark <= kPadded) {
        write_number(out, series[std::min(numbers++, kSeries - 1)].next(), length);
      } else {
        write_hex(out, in.take(length),
                  mark == kLowerHex ? "0123456789abcdef" : "0123456789ABCDEF");
      }
    }
    *out.extend(1) = 0;
  }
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

std::string to_text(Layout layout, std::string_view bytes, uint32_t count, uint32_t size) {
  Scanner in(bytes);
  Output out(size);
  if (layout == Layout::Text) {
    out.append(in.take(size));
  } else if (layout == Layout::Dictionary) {
    for (Dictionary dictionary(in, count); count--;) {
      std::string_view value = dictionary.next();
      out.append({value.data(), value.size() + 1});
    }
  } else {
    write_patterns(in, count, size, out);
  }
  in.expect_end();
  return out.finish();
}

std::vector<uint32_t> guided_ranks(std::string_view guide, std::vector<uint32_t> seen) {
  Numbering<std::string_view> distinct;
  std::vector<uint32_t> classes = {0};
  for_each_value(guide, [&](std::string_view value) { classes.push_back(distinct(value) + 1); });
  std::vector<uint32_t> next(distinct.size() + 1);
  for (uint32_t count : seen) ++next[classes[count]];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), uint32_t(0));
  for (uint32_t& count : seen) count = next[classes[count]]++;
  return seen;
}

}  // namespace fslp::archive
