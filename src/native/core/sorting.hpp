// A stable sort that is compiled once for all types, and a fast one for hashes. Each use of
// std::sort adds up to a second to the build, so use it only where sorting is much of the work.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "core/function_ref.hpp"

namespace fslp {

// Returns the numbers below `count`, sorted stably.
std::vector<size_t> sorted_positions(size_t count, FunctionRef<bool(size_t, size_t)> less);

template <class Items, class Less>
void sort_stably(Items&& items, Less less) {
  using std::swap;
  if (items.size() < 2) return;
  std::vector<size_t> sources =
      sorted_positions(items.size(), [&](size_t i, size_t j) { return less(items[i], items[j]); });
  for (size_t start = 0; start < sources.size(); ++start) {  // one cycle after another
    size_t at = start;
    for (; sources[at] != start; at = std::exchange(sources[at], at)) {
      swap(items[at], items[sources[at]]);
    }
    sources[at] = at;
  }
}

template <class Items, class KeyOf>
void sort_by(Items&& items, KeyOf key_of) {
  sort_stably(items, [&](const auto& a, const auto& b) { return key_of(a) < key_of(b); });
}

// A bucket sort for items that are ordered by a hash first. `high_bits` gives the highest 64 bits
// of an item's hash, which choose its bucket. It needs room for a copy of the items.
template <class Items, class HighBits>
void sort_hashed(Items& items, HighBits high_bits) {
  constexpr size_t kInABucket = 8, kFewest = 256, kMostBuckets = 1 << 16;
  if (items.size() < kFewest) return std::sort(items.data(), items.data() + items.size());
  std::vector<size_t> next(std::min(std::bit_ceil(items.size() / kInABucket), kMostBuckets));
  int shift = 64 - std::countr_zero(next.size());
  for (const auto& item : items) ++next[high_bits(item) >> shift];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), size_t(0));
  for (const auto& item : Items(items)) items[next[high_bits(item) >> shift]++] = item;
  for (size_t start = 0; size_t end : next) {
    std::sort(items.data() + std::exchange(start, end), items.data() + end);
  }
}

}  // namespace fslp
