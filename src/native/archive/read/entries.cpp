// Reading the layouts that layouts.cpp writes.
#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

#include "archive/layouts.hpp"
#include "core/bytes.hpp"

namespace fslp::archive {
namespace {

// A series of integers as it is stored: in planes, and perhaps as differences.
class Series {
 public:
  Series(ByteReader& in, uint32_t count) : count_(count) {
    uint8_t head = in.byte();
    width_ = head & ~kDifferences;
    differences_ = head & kDifferences;
    if (width_ > 8) damaged("a number is too wide");
    planes_ = reinterpret_cast<const uint8_t*>(in.take(uint64_t(width_) * count).data());
  }

  bool fits_32_bits() const { return width_ <= 4 && !differences_; }

  // The next integers, at most `most` of them.
  template <class Integer>
  void take(uint32_t most, std::vector<Integer>& numbers) {
    reserve_large(numbers, std::min(most, count_ - done_));
    numbers.assign(std::min(most, count_ - done_), 0);
    for (size_t plane = 0; plane < width_; ++plane) {
      const uint8_t* bytes = planes_ + plane * count_ + done_;
      Integer* to = numbers.data();
      for (size_t i = 0, size = numbers.size(); i < size; ++i)
        to[i] |= Integer(bytes[i]) << 8 * plane;
    }
    done_ += uint32_t(numbers.size());
    if (!differences_) return;
    for (Integer& number : numbers) number = Integer(previous_ += number >> 1 ^ -(number & 1));
  }

  uint64_t next() {
    if (used_ == buffer_.size()) [[unlikely]] {
      take(kBuffered, buffer_);
      used_ = 0;
      if (buffer_.empty()) damaged("a number is missing");
    }
    return buffer_[used_++];
  }

 private:
  static constexpr uint32_t kBuffered = 1024;
  const uint8_t* planes_;
  uint32_t count_, done_ = 0, width_;
  bool differences_;
  uint64_t previous_ = 0;
  std::vector<uint64_t> buffer_;
  size_t used_ = 0;
};

// Where each of the first `count` strings of `text` starts, and where the last one ends. Most are
// too short for memchr, so this finds all NULs in 32 bytes at once. `text` must be followed by
// slack.
std::vector<uint32_t> find_starts(std::string_view text, uint32_t count) {
  constexpr size_t kStep = 2 * sizeof(fslp::Block), kUsualCount = 4;
  static_assert(kStep <= kSlack);
  if (count > text.size()) damaged("a stream does not fit the shape");
  std::vector<uint32_t> starts(size_t(count) + 1 + kStep);
  uint32_t *next = starts.data() + 1, *end = next + count;
  for (size_t at = 0; next < end && at < text.size(); at += kStep) {
    auto zeros_at = [&](size_t from) {
      return bits_of(load<fslp::Block>(text.data() + from) == 0);
    };
    // How many there are cannot be predicted, so a few are taken whether or not they are there.
    for (uint32_t zeros = zeros_at(at) | zeros_at(at + kStep / 2) << 16; zeros;) {
#pragma GCC unroll 4
      for (size_t i = 0; i < kUsualCount; ++i, zeros &= zeros - 1) {
        *next = uint32_t(at + std::countr_zero(zeros | 1u << 31) + 1);
        next += zeros != 0;
      }
    }
  }
  starts.resize(size_t(count) + 1);
  if (next < end || starts.back() > text.size()) damaged("a stream does not fit the shape");
  return starts;
}

// `in` must be followed by slack.
Entries read_dictionary(ByteReader& in, uint32_t count) {
  Entries entries;
  uint32_t entry_count = in.below(std::min<uint64_t>(in.left(), uint64_t(count) + 1));
  entries.starts = find_starts(ByteReader(in).take(in.left()), entry_count);
  entries.text = with_slack(in.take(entries.starts.back()));

  Series series(in, count);
  if (series.fits_32_bits()) {
    series.take(count, entries.codes);
  } else {
    for (uint32_t i = 0; i < count; ++i) {
      entries.codes.push_back(uint32_t(std::min<uint64_t>(series.next(), UINT32_MAX)));
    }
  }
  uint32_t fresh = 0, highest = 0;
  for (uint32_t& code : entries.codes) {
    fresh += code == 0;
    code = (code ? code : fresh) - 1;
    highest = std::max(highest, code);
  }
  if (count && highest >= entry_count) damaged("a dictionary lacks an entry");
  return entries;
}

// Writes at least `width` digits, and up to seven bytes beyond them. Eight digits are split at
// once, in the lanes of a word: into two halves, into four pairs, and into single digits.
char* put_number(char* to, uint64_t number, size_t width) {
  constexpr uint64_t kEightDigits = 100'000'000;
  if (number >= kEightDigits || width > 8) {
    to = put_number(to, number / kEightDigits, width - std::min<size_t>(width, 8));
    number %= kEightDigits, width = 8;
  }
  uint64_t halves = number / 10000 | number % 10000 << 32;
  uint64_t hundreds = halves * 10486 >> 20 & 0x7F'0000007F;
  uint64_t pairs = hundreds | (halves - 100 * hundreds) << 16;
  uint64_t tens = pairs * 103 >> 10 & 0x000F'000F'000F'000F;
  uint64_t digits = tens | (pairs - 10 * tens) << 8;
  size_t zeros = std::min<size_t>(std::countr_zero(digits) / 8, 8 - std::max<size_t>(width, 1));
  uint64_t text = (digits | 0x30303030'30303030) >> 8 * zeros;
  text = load_little_endian(&text);
  std::memcpy(to, &text, sizeof text);
  return to + 8 - zeros;
}

char* put_hex(char* to, std::string_view bytes, bool lower_case) {
  const char* digits = lower_case ? "0123456789abcdef" : "0123456789ABCDEF";
  for (uint8_t byte : bytes) {
    *to++ = digits[byte >> 4];
    *to++ = digits[byte & 15];
  }
  return to;
}

// Fills the patterns of a stream with its numbers and hexadecimal bytes.
class PatternFiller {
 public:
  PatternFiller(ByteReader& in, uint32_t count, uint32_t size)
      : in_(in), size_(size), patterns_(read_dictionary(in, count)) {
    for (uint32_t used = in.below(kSeries + 1); used--;) series_.emplace_back(in, in.below(size));
  }

  Entries run() {
    for (uint32_t pattern = 0; pattern < patterns_.entry_count(); ++pattern) parse(pattern);
    entries_.codes = std::move(patterns_.codes);
    entries_.starts.reserve(entries_.codes.size() + 1);
    if (size_ > kLongestShared * entries_.codes.size())
      reserve_large(entries_.text, size_ + kLongestMarked + 2 * kSlack);
    uint64_t total = 0;
    for (uint32_t& code : entries_.codes) {
      code = entry_for(code);
      total += entries_.starts[code + 1] - entries_.starts[code];
      if (total > size_) damaged("a stream unfolds beyond its size");
    }
    if (total < size_) damaged("a stream is shorter than its size");
    entries_.text.resize(entries_.starts.back());
    entries_.text.append(kSlack, 0);
    if (entries_.entry_count() == entries_.codes.size()) entries_.codes = {};
    return std::move(entries_);
  }

 private:
  // Text to copy, and then what a mark stands for. The last piece of a pattern has no mark.
  struct Piece {
    std::string_view text;
    uint8_t mark, length;
  };
  // The entry that a pattern with at most one number gave lately.
  struct Recent {
    uint64_t number = 0;
    uint32_t pattern = kAbsent, entry = 0;
  };
  static constexpr size_t kRecent = 1 << 12, kLongestMarked = 2 * 255;
  static constexpr size_t kLongestShared = 6;  // the mean size of values that are likely to recur

  void parse(uint32_t pattern) {
    for (std::string_view rest = patterns_.entry(pattern);;) {
      size_t at = 0;
      while (at < rest.size() && uint8_t(rest[at]) > kUpperHex) ++at;
      Piece& piece = pieces_.emplace_back(Piece{rest.substr(0, at), 0, 0});
      if (at == rest.size()) break;
      piece.mark = uint8_t(rest[at++]);
      if (piece.mark != kNumber && at == rest.size()) damaged("a pattern is cut short");
      if (piece.mark != kNumber) piece.length = uint8_t(rest[at++]);
      rest.remove_prefix(at);
    }
    first_pieces_.push_back(uint32_t(pieces_.size()));
  }

  uint64_t next_number(size_t place) {
    size_t series = std::min(place, kSeries - 1);
    if (series >= series_.size()) damaged("a number is missing");
    return series_[series].next();
  }

  // Small numbers recur, and then share an entry as if the stream were a dictionary.
  uint32_t entry_for(uint32_t pattern) {
    const Piece* piece = &pieces_[first_pieces_[pattern]];
    bool has_number = piece->mark == kNumber || piece->mark == kPadded;
    uint64_t number = has_number ? next_number(0) : 0;
    if (piece[has_number].mark) return write(piece, number);
    Recent& recent = recent_[(number + pattern * 1021) % kRecent];
    if (recent.pattern != pattern || recent.number != number) {
      recent = {number, pattern, write(piece, number)};
    }
    return recent.entry;
  }

  // If the first mark is a number, the caller has taken it.
  uint32_t write(const Piece* first, uint64_t first_number) {
    size_t used = entries_.starts.back(), numbers = 0;
    for (const Piece* piece = first;; ++piece) {
      char* to = put_text(reserve(used, piece->text.size() + kLongestMarked), piece->text);
      if (piece->mark == 0) {
        *to++ = 0;
      } else if (piece->mark <= kPadded) {
        to = put_number(to, piece == first ? first_number : next_number(numbers), piece->length);
        ++numbers;
      } else {
        to = put_hex(to, in_.take(piece->length), piece->mark == kLowerHex);
      }
      used = size_t(to - entries_.text.data());
      if (used > size_) damaged("a stream unfolds beyond its size");
      if (piece->mark == 0) break;
    }
    entries_.starts.push_back(uint32_t(used));
    return entries_.entry_count() - 1;
  }

  // The text grows with what is really written, and not with what the archive declares.
  char* reserve(size_t used, size_t more) {
    std::string& text = entries_.text;
    if (used + more + kSlack > text.size()) [[unlikely]] {
      text.resize(std::min<size_t>(used + (1 << 16), size_) + more + kSlack);
    }
    return text.data() + used;
  }

  ByteReader& in_;
  size_t size_;
  Entries patterns_, entries_;
  std::vector<Series> series_;
  std::vector<Piece> pieces_;
  std::vector<uint32_t> first_pieces_ = {0};  // of each pattern
  std::vector<Recent> recent_ = std::vector<Recent>(kRecent);
};

}  // namespace

Entries to_entries(Layout layout, std::string bytes, uint32_t count, uint32_t size) {
  bytes.append(kSlack, 0);
  ByteReader in(without_slack(bytes));
  Entries entries;
  if (layout == Layout::Plain) {
    entries.starts = find_starts(in.take(size), count);
    if (entries.starts.back() != size) damaged("a stream does not fit the shape");
    entries.text = std::move(bytes);
  } else if (layout == Layout::Dictionary) {
    entries = read_dictionary(in, count);
    uint64_t total = 0;
    for (uint32_t code : entries.codes) total += entries.starts[code + 1] - entries.starts[code];
    if (total > size) damaged("a stream unfolds beyond its size");
    if (total < size) damaged("a stream is shorter than its size");
  } else {
    entries = PatternFiller(in, count, size).run();
  }
  in.expect_end();
  return entries;
}

std::vector<uint32_t> guided_ranks(const Entries& guide, std::span<const uint32_t> guide_indexes,
                                   std::span<const uint32_t> indexes) {
  // The class of a value is 1 + the number of the guide's latest value among its distinct ones.
  Numbering<std::string_view> distinct;
  std::vector<uint32_t> class_of_entry(guide.entry_count()), ranks(indexes.size());
  uint32_t passed = 0, latest = 0;
  for (size_t i = 0; i < indexes.size(); ++i) {
    for (; passed < guide_indexes.size() && guide_indexes[passed] < indexes[i]; ++passed) {
      uint32_t entry = guide.entry_of(passed);
      if (!class_of_entry[entry]) class_of_entry[entry] = distinct(guide.entry(entry)) + 1;
      latest = class_of_entry[entry];
    }
    ranks[i] = latest;
  }

  // A counting sort turns the classes into ranks.
  std::vector<uint32_t> next(distinct.size() + 1);
  for (uint32_t own_class : ranks) ++next[own_class];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), uint32_t(0));
  for (uint32_t& rank : ranks) rank = next[rank]++;
  return ranks;
}

}  // namespace fslp::archive
