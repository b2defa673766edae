// What the writer and the reader of a delta share. docs/specifications/format-delta.md defines it.
//
// The edits follow the order of the new text, so that it can be written out as they are read. They
// take children of the base's nodes, each at most once, and count only those that are left. A
// shuffle of n records then needs about log2(n!) bits.
#pragma once

#include <span>

#include "archive/deltas/scanner.hpp"

namespace fslp::deltas {

// An edit is a number: one of these, plus kOps times the number of children to copy before it.
enum Op : uint8_t { kEnd, kEnter, kChange, kInsert, kGap, kMove, kFetch, kShuffle, kOps };

inline constexpr size_t kDeepestEdit = 64;            // lists that are open at once
inline constexpr uint64_t kLongestChanged = 1 << 16;  // bytes of a child

inline uint64_t zigzag(int64_t number) { return uint64_t(number) << 1 ^ uint64_t(number >> 63); }
inline uint64_t unzigzag(uint64_t code) { return code >> 1 ^ -(code & 1); }

// The children of one node of the base, while edits take them.
class Siblings {
 public:
  Siblings(Children children, std::string_view name);

  const Children& children() const { return children_; }
  uint32_t left() const { return left_; }
  // How many of those that are left stand before this child.
  uint32_t rank_of(uint32_t index) const;
  // Removes the child with this rank from those that are left, and returns its index.
  uint32_t take(uint32_t rank);
  // What is written before the child, unless an edit says otherwise. The first gap in a list lacks
  // the comma that the others have, and so it stays first.
  Range usual_gap(uint32_t index) const;
  // What decides the column of a change to this child.
  std::string column_key(uint32_t index, std::string_view own_name) const;

  uint32_t cursor = 0;   // a rank
  uint64_t written = 0;  // children, inserted values and fetches
  bool is_shuffled = false;

 private:
  Children children_;
  std::string name_;
  uint32_t left_;
  std::vector<uint32_t> counts_;  // a Fenwick tree over the children that are left
};

// Ranks in truncated binary, which wastes under a tenth of a bit on each.
class RankWriter {
 public:
  void put(uint32_t rank, uint32_t bound);
  std::string bytes;

 private:
  uint64_t bits_ = 0;
};

class RankReader {
 public:
  explicit RankReader(std::string_view bytes) : bytes_(bytes) {}
  uint32_t take(uint32_t bound);
  void expect_end() const;

 private:
  uint32_t bit();

  std::string_view bytes_;
  uint64_t bits_ = 0;
};

// The indexes of the values, sorted stably by their columns.
std::vector<uint32_t> in_order_of_columns(std::span<const uint32_t> columns);

}  // namespace fslp::deltas
