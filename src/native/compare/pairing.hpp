// Which leftover records are two versions of one.
#pragma once

#include <vector>

#include "compare/tape.hpp"

namespace fslp {

// Returns pairs of positions in `in_a` and `in_b`, in time close to linear in their leaves.
// `sample` are other records of `a`, which show what is common and so no sign of kinship.
std::vector<std::pair<uint32_t, uint32_t>> pair_by_content(Tape& a, const std::vector<Ref>& in_a,
                                                           Tape& b, const std::vector<Ref>& in_b,
                                                           const std::vector<Ref>& sample);

// How many leaves must change to make one record the other; of a large record, in a sample of them.
size_t distance(Tape& a, Ref in_a, Tape& b, Ref in_b);

}  // namespace fslp
