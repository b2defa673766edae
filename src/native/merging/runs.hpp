// The children of a wide node as columns of numbers, and the runs in which two such columns agree.
#pragma once

#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "compare/tape.hpp"

namespace fslp {

struct ChildColumns {
  std::vector<Ref> refs;
  std::vector<uint64_t> digests;  // 63 bits of each, and never 0
};

// In document order, and without attributes.
ChildColumns child_columns(Tape& tape, Ref parent);

// A position in each of two columns, and a length.
using EqualRun = std::tuple<uint64_t, uint64_t, uint64_t>;

// Pairs the k-th occurrence of each number in `a` with the k-th in `b`. A 0 pairs with nothing.
// The runs are sorted.
std::vector<EqualRun> equal_runs(std::span<const uint64_t> a, std::span<const uint64_t> b);

}  // namespace fslp
