// What a record holds, as hashes that do not depend on the key, so that pairing is deterministic.
#pragma once

#include <string>
#include <vector>

#include "compare/hashing.hpp"
#include "compare/tape.hpp"

namespace fslp {

// However deep a tree is, a diff that looks no further down than this from the nodes that it visits
// looks at each node a bounded number of times.
inline constexpr size_t kDeepestLook = 32;

// Visits the leaves of a record, with a hash of the names on the way to each, and of the positions
// under ordered nodes if `positions`. A node without children is a leaf, and so is one
// kDeepestLook levels down.
template <class Visit>
void for_leaves(Tape& tape, Ref record, bool positions, Visit visit) {
  struct Inner {
    Ref ref;
    uint64_t path;
    size_t depth;
  };
  std::vector<Inner> stack;
  for (Inner inner{record, 0, 0};; inner = stack.back(), stack.pop_back()) {
    bool ordered = positions && !(tape.load(inner.ref).marks & kUnordered);
    uint64_t count = 0;
    if (inner.depth < kDeepestLook) {
      tape.for_children(inner.ref, [&](const Entry& child) {
        bool attribute = child.kind == Kind::Attribute;
        uint64_t step = quick_hash(attribute, child.name) + (ordered && !attribute ? count : 0);
        ++count;
        if (has_children(child.kind)) {
          stack.push_back({child.ref, mixed(inner.path, step), inner.depth + 1});
        } else {
          visit(child, mixed(inner.path, step));
        }
      });
    }
    if (!count) visit(tape.load(inner.ref), inner.path);
    if (stack.empty()) return;
  }
}

// The same for records that differ only in order, and seldom for others.
inline uint64_t sum_of_features(Tape& tape, Ref record) {
  uint64_t sum = 0;
  for_leaves(tape, record, false,
             [&](const Entry& leaf, uint64_t path) { sum += mixed(path, hash_of_value(leaf)); });
  return sum;
}

}  // namespace fslp
