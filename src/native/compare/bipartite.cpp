#include "compare/bipartite.hpp"

#include <algorithm>
#include <bit>
#include <deque>

#include "compare/guesses.hpp"
#include "compare/parallel.hpp"
#include "core/hash_table.hpp"
#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr uint32_t kNobody = CandidateIndex::kEnd;
constexpr size_t kMostMisses = 8;  // in a row, before pairing in order is given up
constexpr size_t kLongRow = 64;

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
      later[j] = std::exchange(firsts[hash(pairer_.tapes.fresh, new_[j].ref)], j + 1);
    }
    for (uint32_t i = 0; i < old_.size(); ++i) {
      uint64_t key = hash(pairer_.tapes.old, old_[i].ref);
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

  size_t count_unpaired() const { return std::min(old_.size(), new_.size()) - pairs_; }

  // Pairs those of guess_pairs() that are right.
  Task pair_guesses(bool trusts_integers) {
    std::vector<uint32_t> positions[2];
    std::vector<Ref> refs[2];
    for (uint32_t i = 0; i < old_.size(); ++i) {
      if (partner_[i] == kNobody) positions[0].push_back(i), refs[0].push_back(old_[i].ref);
    }
    for (uint32_t j = 0; j < new_.size(); ++j) {
      if (owner_[j] == kNobody) positions[1].push_back(j), refs[1].push_back(new_[j].ref);
    }
    auto guesses = guess_pairs(pairer_, refs[0], refs[1], trusts_integers);
    for (auto& [i, j] : guesses) i = positions[0][i], j = positions[1][j];
    bool is_shared = pairer_.threads && guesses.size() >= kWorthAThread;
    std::vector<char> fits =
        is_shared ? check_on_threads(guesses) : std::vector<char>(guesses.size());
    for (size_t k = 0; k < guesses.size(); ++k) {
      auto [i, j] = guesses[k];
      if (!is_shared) fits[k] = co_await related(i, j);
      if (fits[k]) pair(i, j);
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
    sort_by(seekers, [](const auto& seeker) {
      return seeker.first.end - seeker.first.begin > 1 ? seeker.first.end : 0;
    });
    for (const auto& seeker : seekers) {
      uint32_t j = kNobody;
      bool is_found = co_await find_free(seeker.second, seeker.first, j);
      if (is_found) pair(seeker.second, j);
    }
    co_return true;
  }

  // After Pothen and Fan. In each round, every unpaired subtree searches for a chain of exchanges
  // that frees a partner for it, and no new subtree is visited twice. The matching is the largest
  // when a whole round finds none. Searches go breadth first, which finds the short chains among
  // points. But one such search can use up all candidates, so a poor round is followed by one that
  // goes depth first.
  Task augment(bool all_or_nothing) {
    fill(unvisited_, [&](uint32_t j) { return !is_settled_[j]; });
    bool is_depth_first = false;
    for (size_t before = SIZE_MAX; pairs_ != before && !is_largest();) {
      is_depth_first =
          before != SIZE_MAX && !is_depth_first && 64 * (pairs_ - before) < count_unpaired();
      before = pairs_;
      unvisited_.bring_all_back(), searched_.clear();
      for (uint32_t i = 0; i < old_.size() && !is_largest(); ++i) {
        if (partner_[i] != kNobody) continue;
        bool is_found = co_await find_chain(i, is_depth_first);
        pairs_ += is_found;
        if (is_found) searched_.clear();
        // A failure is final unless an earlier chain of this round was in the way.
        if (all_or_nothing && pairs_ == before) co_return false;
      }
    }
    co_return true;
  }

 private:
  Task related(uint32_t i, uint32_t j) { return pairer_.related(old_[i].ref, new_[j].ref); }
  void pair(uint32_t i, uint32_t j) { partner_[i] = j, owner_[j] = i, ++pairs_; }

  std::vector<char> check_on_threads(const std::vector<std::pair<uint32_t, uint32_t>>& guesses) {
    std::vector<std::unique_ptr<Tape>> shares;
    std::vector<Tape*> new_tapes;
    std::vector<std::unique_ptr<Relation>> relations;
    for (size_t thread = 0; thread < pairer_.threads; ++thread) {
      Tape& old = *shares.emplace_back(pairer_.tapes.old.share());
      Tape& fresh = *shares.emplace_back(pairer_.tapes.fresh.share());
      if (!thread) old.poll = pairer_.tapes.old.poll;
      new_tapes.push_back(&fresh), relations.push_back(pairer_.relation.on({old, fresh}));
    }
    std::vector<char> fits(guesses.size());
    share_out_pairs(
        guesses.size(), new_tapes, [&](size_t k) { return new_[guesses[k].second].ref; },
        [&](size_t k) -> const void* { return &new_[guesses[k].second]; },
        [&](size_t thread, size_t k) {
          fits[k] =
              relations[thread]->holds(old_[guesses[k].first].ref, new_[guesses[k].second].ref);
        });
    return fits;
  }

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

  // Gives `first` a free partner, or else the partner of another subtree that can get a new one.
  Task find_chain(uint32_t first, bool is_depth_first) {
    struct Link {
      uint32_t seeker;
      size_t from;  // the link that would take its partner
      CandidateIndex::Query candidates;
      CandidateIndex::Cursor cursor;
    };
    std::deque<Link> links;
    std::deque<size_t> open;
    for (uint32_t seeker = first, from = 0;;) {
      if (uint32_t known = searched_.size(); searched_(digest_of(seeker)) == known) {
        uint32_t j = kNobody;
        bool is_found = co_await find_free(seeker, query(free_, seeker), j);
        if (is_found) {
          for (;; seeker = links[from].seeker, from = uint32_t(links[from].from)) {
            owner_[j] = seeker, std::swap(j, partner_[seeker]);
            if (seeker == first) co_return true;
          }
        }
        Link& link = links.emplace_back(Link{seeker, from, query(unvisited_, seeker), {}});
        link.cursor = {&link.candidates, link.candidates.begin};
        open.push_back(links.size() - 1);
      }
      for (seeker = kNobody; seeker == kNobody;) {
        if (open.empty()) co_return false;
        from = uint32_t(is_depth_first ? open.back() : open.front());
        uint32_t j = unvisited_.next(links[from].cursor);
        if (j == kNobody) is_depth_first ? open.pop_back() : open.pop_front();
        if (j == kNobody || owner_[j] == kNobody) continue;
        bool fits = co_await related(links[from].seeker, j);
        if (fits) unvisited_.retire(j), seeker = owner_[j];
      }
    }
  }

  DigestKey digest_of(uint32_t i) {
    return std::bit_cast<DigestKey>(
        pairer_.tapes.old.digest_of(pairer_.tapes.old.load(old_[i].ref)));
  }

  CandidateIndex::Query query(CandidateIndex& index, uint32_t i) {
    return index.query(pairer_.tapes.old, old_[i].ref);
  }

  template <class Wanted>
  void fill(CandidateIndex& index, Wanted wanted) {
    for (uint32_t j = 0; j < new_.size(); ++j) {
      if (wanted(j)) index.add(j, pairer_.tapes.fresh, new_[j].ref);
    }
    index.sort();
  }

  const Pairer& pairer_;
  std::span<Pairable> old_, new_;
  std::vector<uint32_t> partner_, owner_;  // of each old subtree, and of each new one
  std::vector<bool> is_settled_;           // No exchange can need this new subtree.
  size_t pairs_ = 0;
  CandidateIndex free_, unvisited_;
  // Old subtrees for which no free partner is left, and those whose search has begun or failed.
  Numbering<DigestKey> without_free_, searched_;
};

}  // namespace

Task find_largest_matching(const Pairer& pairer, std::span<Pairable> old, std::span<Pairable> fresh,
                           bool all_or_nothing) {
  BipartiteMatching matching(pairer, old, fresh);
  co_await matching.pair_twins();
  if (!matching.is_largest()) co_await matching.pair_in_order();
  for (bool trusts_integers : {true, false}) {
    if (matching.count_unpaired() >= kLongRow) co_await matching.pair_guesses(trusts_integers);
  }
  if (!matching.is_largest()) co_await matching.pair_greedily();
  if (!matching.is_largest()) co_await matching.augment(all_or_nothing);
  co_return matching.publish();
}

}  // namespace fslp
