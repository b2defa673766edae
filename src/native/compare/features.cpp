#include "compare/features.hpp"

#include <vector>

namespace fslp {

void for_leaves(Tape& tape, Ref record, bool positions,
                FunctionRef<void(const Entry&, uint64_t)> visit) {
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

uint64_t sum_of_features(Tape& tape, Ref record) {
  uint64_t sum = 0;
  for_leaves(tape, record, false,
             [&](const Entry& leaf, uint64_t path) { sum += mixed(path, hash_of_value(leaf)); });
  return sum;
}

}  // namespace fslp
