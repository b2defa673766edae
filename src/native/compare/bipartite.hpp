// Gives as many old subtrees as possible a related new subtree of their own.
//
// A greedy choice can be wrong. Within a tolerance of 1, [1, 2] equals [2, 3] in any order, but
// only if the two 2s are not paired. So the cheap guesses come first, and augmenting paths then
// correct them.
#pragma once

#include <span>
#include <vector>

#include "compare/candidates.hpp"
#include "compare/related.hpp"

namespace fslp {

// A child on a tape, and the child on the other tape that it has been paired with.
struct Pairable {
  Ref ref;
  uint64_t label;   // Children with different labels are never related.
  Ref partner = 0;  // 0 is none.
};

// Sets the partners, and answers whether every old subtree has one. If `all_or_nothing`, it stops
// as soon as the answer is known to be no.
Task find_largest_matching(const Pairer& pairer, std::span<Pairable> old, std::span<Pairable> fresh,
                           bool all_or_nothing);

}  // namespace fslp
