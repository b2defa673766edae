// A stable sort that is compiled once for all types. Each use of std::sort adds up to a second to
// the build, so that is kept for the places where sorting is much of the work.
#pragma once

#include <cstddef>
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

}  // namespace fslp
