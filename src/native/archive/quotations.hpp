// Fields of one record often repeat each other: a URL holds the name, or a title the place. So a
// value may quote a part of a value near it. What is left is alike from record to record, and packs
// well. docs/specifications/format.md defines the bytes, which only release 1.1 wrote.
#pragma once

#include "archive/layouts.hpp"

namespace fslp::archive {

inline constexpr uint8_t kFirstQuotationMark = 0x10;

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

struct QuotedSource {
  QuotedValues values;
  const Entries* entries;
};

// Returns the values with their quotations written out. `indexes` says where they stand in the
// block. Safe on any bytes: throws Error unless they then have `size` bytes, with their NULs.
Entries expand_quotations(const Entries& stored, std::span<const uint32_t> indexes,
                          std::vector<QuotedSource> sources, uint32_t size);

}  // namespace fslp::archive
