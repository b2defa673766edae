// Which items of two sequences stay in place.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace fslp {

struct Alignment {
  std::vector<bool> a, b;  // the k-th true of one side goes with the k-th of the other
};

// With up to a thousand edits, the fewest insertions, deletions and replacements; with more, a good
// guess in time close to linear. The result depends only on which items are equal.
Alignment align(const std::vector<uint64_t>& a, const std::vector<uint64_t>& b);

// The same for many pairs of short sequences, without allocating memory for each.
class Aligner {
 public:
  void align(const std::vector<uint64_t>& a, const std::vector<uint64_t>& b, Alignment& result);

 private:
  std::vector<int64_t> reach_;
};

// The positions of a longest increasing subsequence.
std::vector<size_t> longest_increasing(const std::vector<size_t>& values);

}  // namespace fslp
