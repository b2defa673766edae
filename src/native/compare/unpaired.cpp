#include "compare/unpaired.hpp"

#include "compare/parallel.hpp"
#include "core/sorting.hpp"

namespace fslp {

Row only(const Row& row, FunctionRef<bool(const Child&)> wanted) {
  Row chosen;
  for (Child* child : row) {
    if (wanted(*child)) chosen.push_back(child);
  }
  return chosen;
}

ChildPairs similar(Tapes tapes, const Row& old, const Row& fresh, const std::vector<Ref>& sample,
                   bool strict) {
  if (old.empty() || fresh.empty()) return {};
  std::vector<Ref> refs[2];
  for (Child* child : old) refs[0].push_back(child->ref());
  for (Child* child : fresh) refs[1].push_back(child->ref());
  ChildPairs pairs;
  for (auto [i, j] : pair_by_content(tapes.old, refs[0], tapes.fresh, refs[1], sample, strict)) {
    pairs.emplace_back(old[i], fresh[j]);
  }
  return pairs;
}

void Unpaired::reset(std::span<Child> old_children, std::span<Child> new_children) {
  old.clear(), fresh.clear();
  for (Child& child : old_children) old.push_back(&child);
  for (Child& child : new_children) fresh.push_back(&child);
}

void Unpaired::drop_paired() {
  auto is_done = [](Child* child) { return child->partner || child->is_wrapped; };
  std::erase_if(old, is_done), std::erase_if(fresh, is_done);
}

void Unpaired::in_groups(FunctionRef<uint64_t(const Child&, bool)> group_of,
                         FunctionRef<void(const Row&, const Row&)> pair) {
  if (!has_both()) return;
  for (bool is_new : {false, true}) {
    const Row& row = (*this)[is_new];
    members_[is_new].clear();
    for (size_t i = 0; i < row.size(); ++i) {
      if (uint64_t group = group_of(*row[i], is_new)) members_[is_new].emplace_back(group, i);
    }
    if (members_[is_new].empty()) return;
  }
  on_both_sides(may_start_thread && members_[0].size() >= kWorthAThread, [&](size_t side) {
    sort_hashed(members_[side], [](auto member) { return member.first; });
  });
  auto a = members_[0].begin(), b = members_[1].begin();
  while (a != members_[0].end() && b != members_[1].end()) {
    if (a->first != b->first) {
      ++(a->first < b->first ? a : b);
      continue;
    }
    if (members_[0].end() - a > kLookAhead) prefetch(&old[a[kLookAhead].second]->partner);
    if (members_[1].end() - b > kLookAhead) prefetch(&fresh[b[kLookAhead].second]->partner);
    uint64_t group = a->first;
    group_[0].clear(), group_[1].clear();
    for (; a != members_[0].end() && a->first == group; ++a) group_[0].push_back(old[a->second]);
    for (; b != members_[1].end() && b->first == group; ++b) group_[1].push_back(fresh[b->second]);
    pair(group_[0], group_[1]);
  }
  drop_paired();
}

}  // namespace fslp
