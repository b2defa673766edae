#include "compare/bipartite.hpp"

#include <algorithm>
#include <bit>

#include "core/hash_table.hpp"

namespace fslp {
namespace {

constexpr uint32_t kNobody = CandidateIndex::kEnd;
constexpr size_t kMostMisses = 8;  // in a row, before pairing in order is given up

using DigestKey = std::array<uint32_t, 4>;

class BipartiteMatching {
 public:
  BipartiteMatching(const Pairer& pairer, std::span<Pairable> old, std::span<Pairable> fresh)
      : pairer_(pairer),
        old_(old),
        new_(fresh),
        partner_(old.size(), kNobody),
        owner_(fresh.size(), kNobody),
        is_settled_(fresh.size()),
        free_(pairer.relaxation),
        unvisited_(pairer.relaxation) {}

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
      is_settled_[j] = pairer_.relaxation.is_transitive();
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
    fill(free_, [&](uint32_t j) { return owner_[j] == kNobody; });
    std::vector<std::pair<CandidateIndex::Query, uint32_t>> seekers;
    for (uint32_t i = 0; i < old_.size(); ++i) {
      if (partner_[i] == kNobody) seekers.emplace_back(query(free_, i), i);
    }
    // Those that have no choice go first, in document order, which reads the old tape in sequence.
    std::ranges::stable_sort(seekers, {}, [](const auto& seeker) {
      return seeker.first.end - seeker.first.begin > 1 ? seeker.first.end : 0;
    });
    for (const auto& seeker : seekers) {
      uint32_t j = kNobody;
      bool is_found = co_await find_free(seeker.second, seeker.first, j);
      if (is_found) pair(seeker.second, j);
    }
    co_return true;
  }

  // Pothen and Fan's algorithm. In each round, every unpaired subtree searches for a chain of
  // exchanges that frees a partner for it, and no new subtree is visited twice. The matching is the
  // largest when a whole round finds none.
  Task augment(bool all_or_nothing) {
    fill(unvisited_, [&](uint32_t j) { return !is_settled_[j]; });
    for (size_t before = SIZE_MAX; pairs_ != before && !is_largest();) {
      before = pairs_;
      unvisited_.bring_all_back(), searched_.clear();
      for (uint32_t i = 0; i < old_.size() && !is_largest(); ++i) {
        if (partner_[i] != kNobody) continue;
        bool is_found = co_await find_chain(i);
        pairs_ += is_found;
        // A failure is final unless an earlier chain of this round was in the way.
        if (all_or_nothing && pairs_ == before) co_return false;
      }
    }
    co_return true;
  }

 private:
  Task related(uint32_t i, uint32_t j) { return pairer_.related(old_[i].ref, new_[j].ref); }
  void pair(uint32_t i, uint32_t j) { partner_[i] = j, owner_[j] = i, ++pairs_; }

  // Finds a new subtree for `i` that nobody has. Since those only get fewer, a failure holds from
  // then on, also for all that are equal to `i`.
  Task find_free(uint32_t i, CandidateIndex::Query candidates, uint32_t& found) {
    if (without_free_.find(digest_of(i)) != kAbsent) co_return false;
    CandidateIndex::Cursor cursor{&candidates, candidates.begin};
    for (found = free_.next(cursor); found != kNobody; found = free_.next(cursor)) {
      bool fits = co_await related(i, found);
      if (!fits) continue;
      free_.retire(found);
      co_return true;
    }
    without_free_(digest_of(i));
    co_return false;
  }

  // Gives `i` a free partner, or else the partner of another subtree that can get a new one.
  Task find_chain(uint32_t i) {
    if (searched_.find(digest_of(i)) != kAbsent) co_return false;
    uint32_t j = kNobody;
    bool is_found = co_await find_free(i, query(free_, i), j);
    if (!is_found) {
      CandidateIndex::Query candidates = query(unvisited_, i);
      CandidateIndex::Cursor cursor{&candidates, candidates.begin};
      while (!is_found && (j = unvisited_.next(cursor)) != kNobody) {
        if (owner_[j] == kNobody) continue;
        bool fits = co_await related(i, j);
        if (!fits) continue;
        unvisited_.retire(j);
        is_found = co_await find_chain(owner_[j]);
      }
    }
    if (is_found) {
      partner_[i] = j, owner_[j] = i;
    } else {
      searched_(digest_of(i));
    }
    co_return is_found;
  }

  DigestKey digest_of(uint32_t i) {
    return std::bit_cast<DigestKey>(pairer_.old_tape.digest_of(pairer_.old_tape.load(old_[i].ref)));
  }

  CandidateIndex::Query query(CandidateIndex& index, uint32_t i) {
    return index.query(pairer_.old_tape, old_[i].ref);
  }

  template <class Wanted>
  void fill(CandidateIndex& index, Wanted wanted) {
    for (uint32_t j = 0; j < new_.size(); ++j) {
      if (wanted(j)) index.add(j, pairer_.new_tape, new_[j].ref);
    }
    index.sort();
  }

  const Pairer& pairer_;
  std::span<Pairable> old_, new_;
  std::vector<uint32_t> partner_, owner_;  // of each old subtree, and of each new one
  std::vector<bool> is_settled_;           // No exchange can need this new subtree.
  size_t pairs_ = 0;
  CandidateIndex free_, unvisited_;
  // Old subtrees for which no free partner is left, and those whose search failed in this round.
  Numbering<DigestKey> without_free_, searched_;
};

}  // namespace

Task find_largest_matching(const Pairer& pairer, std::span<Pairable> old, std::span<Pairable> fresh,
                           bool all_or_nothing) {
  BipartiteMatching matching(pairer, old, fresh);
  co_await matching.pair_twins();
  if (!matching.is_largest()) co_await matching.pair_in_order();
  if (!matching.is_largest()) co_await matching.pair_greedily();
  if (!matching.is_largest()) co_await matching.augment(all_or_nothing);
  co_return matching.publish();
}

}  // namespace fslp
