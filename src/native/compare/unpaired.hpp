// The children of two nodes that have no partner yet, and the steps that pair some of them.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "compare/siblings.hpp"
#include "compare/similarity.hpp"

namespace fslp {

using Row = std::vector<Child*>;  // in document order
using ChildPair = std::pair<Child*, Child*>;
using ChildPairs = std::vector<ChildPair>;

inline void join(const ChildPairs& pairs) {
  for (auto [old, fresh] : pairs) join(old, fresh);
}

inline void join_in_turn(const Row& old, const Row& fresh) {
  for (size_t i = 0; i < std::min(old.size(), fresh.size()); ++i) join(old[i], fresh[i]);
}

inline bool are_single(const Row& old, const Row& fresh) {
  return old.size() == 1 && fresh.size() == 1;
}

inline void join_if_single(const Row& old, const Row& fresh) {
  if (are_single(old, fresh)) join(old[0], fresh[0]);
}

Row only(const Row& row, FunctionRef<bool(const Child&)> wanted);

// See pair_by_content().
ChildPairs similar(Tapes tapes, const Row& old, const Row& fresh, const std::vector<Ref>& sample,
                   bool strict);

inline Overlap overlap(Tapes tapes, const Child* old, const Child* fresh) {
  return overlap(tapes.old, old->ref(), tapes.fresh, fresh->ref());
}

class Unpaired {
 public:
  void reset(std::span<Child> old_children, std::span<Child> new_children);
  Row& operator[](bool is_new) { return is_new ? fresh : old; }
  bool has_both() const { return !old.empty() && !fresh.empty(); }

  void drop_paired();

  // Calls `pair` with the old and the new members of each group that has both. `group_of` is given
  // a child and whether it is new, and returns 0 for one that is in no group. No group may depend
  // on another, since their order is arbitrary.
  void in_groups(FunctionRef<uint64_t(const Child&, bool)> group_of,
                 FunctionRef<void(const Row&, const Row&)> pair);

  Row old, fresh;
  bool may_start_thread = false;

 private:
  Large<std::pair<uint64_t, uint64_t>> members_[2];  // a group, and a position in the row
  Row group_[2];
};

}  // namespace fslp
