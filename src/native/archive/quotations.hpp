// Fields of one record often repeat each other: a URL holds the name, or a title the place. So a
// value may quote a part of a value near it. What is left is alike from record to record, and packs
// well. docs/specifications/format.md defines the bytes.
#pragma once

#include <array>

#include "archive/layouts.hpp"

namespace fslp::archive {

inline constexpr uint8_t kFirstQuotationMark = 0x10;

inline bool is_quotation_mark(char byte) { return (byte & 0xF0) == kFirstQuotationMark; }

// Follows the values that a stream quotes from one other stream.
class QuotedValues {
 public:
  // `indexes` says where the source's values stand in the block. A `distance` of 0 picks the first
  // of them after the quoting value, and 1 the last before it.
  QuotedValues(std::span<const uint32_t> indexes, uint32_t distance)
      : indexes_(indexes), distance_(distance) {}

  // Which of the source's values the one at `index` quotes, or kAbsent. `index` must not decrease.
  uint32_t number_for(uint32_t index) {
    while (passed_ < indexes_.size() && indexes_[passed_] < index) ++passed_;
    return passed_ >= distance_ && passed_ - distance_ < indexes_.size() ? passed_ - distance_
                                                                         : kAbsent;
  }

 private:
  std::span<const uint32_t> indexes_;
  uint32_t distance_, passed_ = 0;
};

// Replaces parts of values by quotations.
class Quoter {
 public:
  // A text must stay alive until the next call for its `source`.
  void set_source(size_t source, std::string_view text);
  // Appends the value and a NUL. Returns how many of its bytes are quoted.
  size_t write(std::string_view value, std::string& out);

 private:
  // Lists the places in a text by a hash of their first three letters. Place p is stored as p + 1.
  struct Source {
    std::string_view text;
    std::array<uint8_t, 256> first{}, next{};
  };
  struct Quotation {
    size_t source = 0, start = 0, length = 0;
    int letter_case = 0;
  };

  Quotation longest(std::string_view value, size_t at) const;

  std::vector<Source> sources_;
  int last_case_ = 0;  // wins ties, so that the marks of a column stay the same
};

struct QuotedSource {
  QuotedValues values;
  const Entries* entries;
};

// Returns the values with their quotations written out. `indexes` says where they stand in the
// block. Safe on any bytes: throws Error unless they then have `size` bytes, with their NULs.
Entries expand_quotations(const Entries& stored, std::span<const uint32_t> indexes,
                          std::vector<QuotedSource> sources, uint32_t size);

}  // namespace fslp::archive
