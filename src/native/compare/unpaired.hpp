// The children of two nodes that have no partner yet, and the steps that pair some of them.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "compare/parallel.hpp"
#include "compare/siblings.hpp"
#include "compare/similarity.hpp"

namespace fslp {

using Row = std::vector<Child*>;  // in document order
using Pair = std::pair<Child*, Child*>;
using Pairs = std::vector<Pair>;

inline void join(Child* old, Child* fresh) { old->partner = fresh, fresh->partner = old; }
inline void join(const Pairs& pairs) {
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

template <class Wanted>
Row only(const Row& row, Wanted wanted) {
  Row chosen;
  std::ranges::copy_if(row, std::back_inserter(chosen), [&](Child* c) { return wanted(*c); });
  return chosen;
}

// See pair_by_content().
inline Pairs similar(Tapes tapes, const Row& old, const Row& fresh, const std::vector<Ref>& sample,
                     bool strict) {
  if (old.empty() || fresh.empty()) return {};
  std::vector<Ref> refs[2];
  for (Child* child : old) refs[0].push_back(child->ref());
  for (Child* child : fresh) refs[1].push_back(child->ref());
  Pairs pairs;
  for (auto [i, j] : pair_by_content(tapes.old, refs[0], tapes.fresh, refs[1], sample, strict)) {
    pairs.emplace_back(old[i], fresh[j]);
  }
  return pairs;
}

inline Overlap overlap(Tapes tapes, const Child* old, const Child* fresh) {
  return overlap(tapes.old, old->ref(), tapes.fresh, fresh->ref());
}

class Unpaired {
 public:
  void reset(std::span<Child> old_children, std::span<Child> new_children) {
    old.clear(), fresh.clear();
    for (Child& child : old_children) old.push_back(&child);
    for (Child& child : new_children) fresh.push_back(&child);
  }
  Row& operator[](bool is_new) { return is_new ? fresh : old; }
  bool has_both() const { return !old.empty() && !fresh.empty(); }

  void drop_paired() {
    auto is_done = [](Child* child) { return child->partner || child->is_wrapped; };
    std::erase_if(old, is_done), std::erase_if(fresh, is_done);
  }

  // Calls `pair` with the old and the new members of each group that has both. `group_of` is given
  // a child and whether it is new, and returns 0 for one that is in no group. No group may depend
  // on another, since their order is arbitrary.
  template <class GroupOf, class PairUp>
  void in_groups(GroupOf group_of, PairUp pair) {
    if (!has_both()) return;
    for (bool is_new : {false, true}) {
      std::vector<Member>& members = members_[is_new];
      members.clear();
      for (Child* child : (*this)[is_new]) {
        if (uint64_t group = group_of(*child, is_new)) members.emplace_back(group, child);
      }
      if (members.empty()) return;
    }
    on_both_sides(may_start_thread && members_[0].size() >= kWorthAThread, [&](size_t side) {
      if (members_[side].size() > 1) std::sort(members_[side].begin(), members_[side].end());
    });
    auto a = members_[0].begin(), b = members_[1].begin();
    while (a != members_[0].end() && b != members_[1].end()) {
      if (a->first != b->first) {
        ++(a->first < b->first ? a : b);
        continue;
      }
      uint64_t group = a->first;
      group_[0].clear(), group_[1].clear();
      for (; a != members_[0].end() && a->first == group; ++a) group_[0].push_back(a->second);
      for (; b != members_[1].end() && b->first == group; ++b) group_[1].push_back(b->second);
      pair(group_[0], group_[1]);
    }
    drop_paired();
  }

  Row old, fresh;
  bool may_start_thread = false;

 private:
  using Member = std::pair<uint64_t, Child*>;
  std::vector<Member> members_[2];
  Row group_[2];
};

}  // namespace fslp
