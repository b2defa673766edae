// The writer's choice of what is part of a label and what is a value in a column.
#pragma once

#include "archive/write/splitter.hpp"

namespace fslp::archive {

// Rewrites a block's labels, events and values:
//   - the keys of an object that serves as a map become values, so that they leave the shape;
//   - a value that never varies becomes a literal in its label;
//   - if the block only repeats a few subtrees, all values become literals. The grammar then shares
//     those subtrees with their values, and a reader can evaluate each of them once.
// The labels are then numbered in order of first use.
void relabel(RawBlock& block);

}  // namespace fslp::archive
