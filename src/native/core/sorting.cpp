#include "core/sorting.hpp"

#include <algorithm>
#include <numeric>

namespace fslp {

std::vector<size_t> sorted_positions(size_t count, FunctionRef<bool(size_t, size_t)> less) {
  std::vector<size_t> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  std::stable_sort(positions.begin(), positions.end(), less);
  return positions;
}

}  // namespace fslp
