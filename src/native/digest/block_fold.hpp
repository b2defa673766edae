// The keyed digests of a block's subtrees, straight from its events and columns.
//
// Where the same laws hold for every node, most subtrees need none of the normalizer's state. They
// are folded here in a few tight loops, on any thread, with each label and each dictionary entry
// hashed once. A node that is not plain in the sense of laws/plain.hpp is left to the
// normalizer, and so are that node's ancestors. The digests are those that KeyedFold would give.
#pragma once

#include "archive/read/node_reader.hpp"

namespace fslp {

// The largest subtrees that could be folded, in document order.
archive::FoldedSubtrees fold_block(const archive::Block& block, const PlainLaws& laws);

}  // namespace fslp
