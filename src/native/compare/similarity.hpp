// Which leftover records are two versions of one.
#pragma once

#include <vector>

#include "compare/tape.hpp"

namespace fslp {

// Returns pairs of positions in `in_a` and `in_b`, in time close to linear in their leaves.
// `sample` are other records of `a`, which show what is common and so no sign of kinship.
// If `strict`, two records must share most of their content, as is needed when their names differ.
std::vector<std::pair<uint32_t, uint32_t>> pair_by_content(Tape& a, const std::vector<Ref>& in_a,
                                                           Tape& b, const std::vector<Ref>& in_b,
                                                           const std::vector<Ref>& sample,
                                                           bool strict);

// How many leaves two records share, and how many the larger one has. Large records are sampled.
struct Overlap {
  size_t shared, size;
};
Overlap overlap(Tape& a, Ref in_a, Tape& b, Ref in_b);

}  // namespace fslp
