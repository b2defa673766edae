#include "compare/bipartite.hpp"

#include <algorithm>
#include <numeric>

#include "core/hash_table.hpp"

namespace fslp {
namespace {

constexpr uint32_t kNobody = CandidateIndex::kEnd;
constexpr size_t kMostMisses = 8;  // in a row, before pairing in order is given up

class Matching {
 public:
  Matching(const Pairer& pairer, std::span<Pairable> old, std::span<Pairable> fresh)
      : pairer_(pairer),
        old_(old),
        new_(fresh),
        partner_(old.size(), kNobody),
        owner_(fresh.size(), kNobody),
        is_settled_(fresh.size()) {}

  bool is_largest() const { return pairs_ == std::min(old_.size(), new_.size()); }

  bool publish() {
    for (size_t i = 0; i < old_.size(); ++i) {
      if (partner_[i] == kNobody) continue;
      old_[i].partner = new_[partner_[i]].ref;
      new_[partner_[i]].partner = old_[i].ref;
    }
    return pairs_ == old_.size();
  }

  // Pairs equal subtrees, the first with the first.
  Task pair_twins() {
    auto hash = [](Tape& tape, Ref ref) { return uint64_t(tape.digest_of(tape.load(ref))); };
    HashMap<uint64_t, uint32_t> firsts(new_.size());  // 1 + a position, or 0
    std::vector<uint32_t> later(new_.size());
    for (uint32_t j = uint32_t(new_.size()); j--;) {
      later[j] = std::exchange(firsts[hash(pairer_.new_tape, new_[j].ref)], j + 1);
    }
    for (uint32_t i = 0; i < old_.size(); ++i) {
      uint64_t key = hash(pairer_.old_tape, old_[i].ref);
      const uint32_t* first = firsts.find(key);
      if (!first || !*first) continue;
      uint32_t j = *first - 1;
      bool fits = co_await related(i, j);  // Half of a digest is only a hint.
      if (!fits) continue;
      firsts[key] = later[j];
      pair(i, j);
      is_settled_[j] = pairer_.leeway.is_transitive();
    }
    co_return true;
  }

  // Pairs the rest in their order, for as long as that works.
  Task pair_in_order() {
    size_t misses = 0;
    for (uint32_t i = 0, j = 0; misses < kMostMisses; ++i, ++j) {
      while (i < old_.size() && partner_[i] != kNobody) ++i;
      while (j < new_.size() && owner_[j] != kNobody) ++j;
      if (i == old_.size() || j == new_.size()) break;
      bool fits = co_await related(i, j);
      if (fits) pair(i, j);
      misses = fits ? 0 : misses + 1;
    }
    co_return true;
  }

  // Gives each the first free candidate that fits. Those whose candidates end first choose first,
  // which for plain numbers already gives a largest matching.
  Task pair_greedily() {
    CandidateIndex index = index_of([&](uint32_t j) { return owner_[j] == kNobody; });
    std::vector<std::pair<CandidateIndex::Query, uint32_t>> seekers;
    for (uint32_t i = 0; i < old_.size(); ++i) {
      if (partner_[i] == kNobody) seekers.emplace_back(query(index, i), i);
    }
    std::ranges::stable_sort(seekers, {}, [](const auto& seeker) { return seeker.first.end; });
    for (const auto& seeker : seekers) {
      CandidateIndex::Cursor cursor{&seeker.first, seeker.first.begin};
      for (uint32_t j = index.next(cursor); j != kNobody; j = index.next(cursor)) {
        bool fits = co_await related(seeker.second, j);
        if (!fits) continue;
        pair(seeker.second, j), index.retire(j);
        break;
      }
    }
    co_return true;
  }

  // Searches breadth first, from each unpaired subtree, for a chain of exchanges that frees a
  // partner for it. What a failed search reached stays a dead end until the matching changes.
  Task augment(bool all_or_nothing) {
    CandidateIndex index = index_of([&](uint32_t j) { return !is_settled_[j]; });
    std::vector<uint32_t> reached_from(new_.size()), queue;
    for (uint32_t start = 0; start < old_.size() && !is_largest(); ++start) {
      if (partner_[start] != kNobody) continue;
      uint32_t free = kNobody;
      queue.assign(1, start);
      for (size_t next = 0; next < queue.size() && free == kNobody; ++next) {
        uint32_t i = queue[next];
        CandidateIndex::Query candidates = query(index, i);
        CandidateIndex::Cursor cursor{&candidates, candidates.begin};
        for (uint32_t j = index.next(cursor); j != kNobody; j = index.next(cursor)) {
          bool fits = co_await related(i, j);
          if (!fits) continue;
          reached_from[j] = i, index.retire(j);
          if (owner_[j] == kNobody) {
            free = j;
            break;
          }
          queue.push_back(owner_[j]);
        }
      }
      if (free == kNobody && all_or_nothing) break;
      if (free == kNobody) continue;
      ++pairs_, index.bring_all_back();
      while (free != kNobody)
        free = std::exchange(partner_[owner_[free] = reached_from[free]], free);
    }
    co_return true;
  }

 private:
  Task related(uint32_t i, uint32_t j) { return pairer_.related(old_[i].ref, new_[j].ref); }
  void pair(uint32_t i, uint32_t j) { partner_[i] = j, owner_[j] = i, ++pairs_; }

  CandidateIndex::Query query(CandidateIndex& index, uint32_t i) {
    return index.query(pairer_.old_tape, old_[i].ref);
  }

  template <class Wanted>
  CandidateIndex index_of(Wanted wanted) {
    CandidateIndex index(pairer_.leeway, new_.size());
    for (uint32_t j = 0; j < new_.size(); ++j) {
      if (wanted(j)) index.add(j, pairer_.new_tape, new_[j].ref);
    }
    index.sort();
    return index;
  }

  const Pairer& pairer_;
  std::span<Pairable> old_, new_;
  std::vector<uint32_t> partner_, owner_;  // of each old subtree, and of each new one
  std::vector<bool> is_settled_;           // No exchange can need this new subtree.
  size_t pairs_ = 0;
};

}  // namespace

Task find_largest_matching(const Pairer& pairer, std::span<Pairable> old, std::span<Pairable> fresh,
                           bool all_or_nothing) {
  Matching matching(pairer, old, fresh);
  co_await matching.pair_twins();
  if (!matching.is_largest()) co_await matching.pair_in_order();
  if (!matching.is_largest()) co_await matching.pair_greedily();
  if (!matching.is_largest()) co_await matching.augment(all_or_nothing);
  co_return matching.publish();
}

}  // namespace fslp
