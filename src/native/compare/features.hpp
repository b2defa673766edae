// What a record holds, as hashes that do not depend on the key, so that pairing is deterministic.
#pragma once

#include "compare/hashing.hpp"
#include "compare/tape.hpp"

namespace fslp {

// However deep a tree is, a diff that looks no further down than this from the nodes that it visits
// looks at each node a bounded number of times.
inline constexpr size_t kDeepestLook = 32;

// Visits the leaves of a record, with a hash of the names on the way to each, and of the positions
// under ordered nodes if `positions`. A node without children is a leaf, and so is one
// kDeepestLook levels down.
void for_leaves(Tape& tape, Ref record, bool positions,
                FunctionRef<void(const Entry& leaf, uint64_t path)> visit);

// The same for records that differ only in order, and seldom for others.
uint64_t sum_of_features(Tape& tape, Ref record);

}  // namespace fslp
