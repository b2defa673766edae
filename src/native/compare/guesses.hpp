// Guessing which subtrees of two long rows are related, in close to linear time.
//
// Most leaves of related records are equal, and the rest are numbers that are near each other. So
// each subtree becomes a hash of the former and a point made of the latter. Among those with one
// hash, points are paired by their ranks along each axis in turn, as in a k-d tree.
#pragma once

#include <span>

#include "compare/related.hpp"

namespace fslp {

// Returns pairs of positions in `old` and `fresh`, in the order of `old`. If `trusts_integers`, a
// field that only holds integers is taken for an id or a count, which stays as it is.
std::vector<std::pair<uint32_t, uint32_t>> guess_pairs(const Pairer& pairer,
                                                       std::span<const Ref> old,
                                                       std::span<const Ref> fresh,
                                                       bool trusts_integers);

}  // namespace fslp
