#include "compare/relation.hpp"

#include <algorithm>

#include "compare/bipartite.hpp"
#include "compare/features.hpp"
#include "compare/printing.hpp"
#include "core/hash_table.hpp"
#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr uint64_t kWorkWorthRemembering = 100;  // in pairs of nodes
constexpr size_t kWidestSkip = 24;

using Pairables = std::vector<Pairable>;

// The children of a node in document order, and apart from them its attributes.
struct Children {
  Children(Tape& tape, Ref parent) {
    content.reserve(tape.load(parent).width);
    auto add = [&](const Entry& child) {
      // A JSON value's kind and tag are no part of its label, since a wildcard fits all of them.
      uint64_t label = child.named ? hash_of(child.name) : 0;
      if (!is_value(child.kind)) label = mix(label, uint64_t(child.kind) + 1);
      (child.kind == Kind::Attribute ? attributes : content).push_back({child.ref, label});
    };
    tape.for_children(parent, add, [&](const Entry& passed) {
      if (is_plist_key_attribute(passed)) add(passed);  // A value matches only under its own key.
    });
    std::ranges::reverse(content);
  }
  Pairables attributes, content;
};

// A set drops repeats before they are compared, but two equal wildcards may stand for two values.
void check_repeats(Tape& tape, Ref parent) {
  if (!(tape.load(parent).marks & kIdempotent)) return;
  std::vector<Ref> repeats;
  auto note = [&](const Entry& passed) {
    if (!passed.spliced) repeats.push_back(passed.ref);
  };
  tape.for_children(parent, [](const Entry&) {}, note);
  for (Ref repeat : repeats) {
    for_leaves(tape, repeat, false, [](const Entry& leaf, uint64_t) {
      if (!is_any(leaf) && !is_approx(leaf)) return;
      throw Error(
          "under set or idempotent, equal items that hold mock.ANY, pytest.approx or a matcher "
          "would count once; use unordered");
    });
  }
}

void pair(Pairable& old, Pairable& fresh) { old.partner = fresh.ref, fresh.partner = old.ref; }

void sort_by_label(Pairables& row) {
  std::sort(row.begin(), row.end(), [](const Pairable& a, const Pairable& b) {
    return a.label != b.label ? a.label < b.label : a.ref < b.ref;
  });
}

size_t count_paired(const Pairables& row) {
  return size_t(std::ranges::count_if(row, [](const Pairable& child) { return child.partner; }));
}

class LenientRelation final : public Relation {
 public:
  LenientRelation(Tape& old, Tape& fresh, std::shared_ptr<const Relaxation> relaxation,
                  size_t threads)
      : old_(old),
        new_(fresh),
        shared_(std::move(relaxation)),
        relaxation_(*shared_),
        pairer_{{old, fresh},
                relaxation_,
                [this](Ref a, Ref b) { return related(a, b); },
                *this,
                threads} {}

  bool holds(Ref old, Ref fresh) override { return related(old, fresh).run(); }

  std::unique_ptr<Relation> on(Tapes tapes) const override {
    return std::make_unique<LenientRelation>(tapes.old, tapes.fresh, shared_, 0);
  }

  Alignment align(Ref old, Ref fresh) override {
    Pairables a = Children(old_, old).content, b = Children(new_, fresh).content;
    bool is_unordered = (old_.load(old).marks | new_.load(fresh).marks) & kUnordered;
    is_unordered ? pair_freely(a, b) : pair_in_order(a, b);
    Alignment kept;
    for (const Pairable& child : a) kept.a.push_back(child.partner);
    for (const Pairable& child : b) kept.b.push_back(child.partner);
    return kept;
  }

 private:
  // The verdict.

  Task related(Ref old, Ref fresh) {
    ++work_;
    Entry a = old_.load(old), b = new_.load(fresh);
    if (a.named != b.named || a.name != b.name) return Task(false);
    if (relaxation_.has_wildcards) {
      if (is_matcher(a)) return Task(matches(a, new_, b));
      if (is_matcher(b)) return Task(matches(b, old_, a));
    }
    if (!has_children(a.kind) || !has_children(b.kind)) return Task(relaxation_.admits(a, b));
    if (a.digest == b.digest) return Task(true);
    // Only a predicate can make the order free on one side alone. Under --subset that is expected,
    // because the old node may lack what the predicate looks at.
    bool laws_differ = (a.marks ^ b.marks) & kUnordered && !relaxation_.subset;
    if (a.kind != b.kind || a.space != b.space || laws_differ) return Task(false);
    if (const bool* known = known_.find(key_of(old, fresh))) return Task(*known);
    return contents_related(old, fresh, (a.marks | b.marks) & kUnordered);
  }

  bool matches(const Entry& matcher, Tape& tape, const Entry& other) {
    return is_value(other.kind) &&
           relaxation_.matches(matcher.space, compared_json(tape, other.ref));
  }

  // A diff asks again on each level of its way down, so costly answers are remembered.
  Task contents_related(Ref old, Ref fresh, bool is_unordered) {
    uint64_t work_before = work_;
    if (relaxation_.has_wildcards) check_repeats(old_, old), check_repeats(new_, fresh);
    Children a(old_, old), b(new_, fresh);
    bool fits = may_fit(a.attributes.size(), b.attributes.size()) &&
                may_fit(a.content.size(), b.content.size());
    if (fits && !a.attributes.empty()) fits = co_await match(a.attributes, b.attributes, true);
    if (fits && is_unordered) fits = co_await match(a.content, b.content, true);
    if (fits && !is_unordered) fits = co_await embed(a.content, b.content);
    if (work_ - work_before >= kWorkWorthRemembering) known_[key_of(old, fresh)] = fits;
    co_return fits;
  }

  bool may_fit(size_t old, size_t fresh) const {
    return relaxation_.subset ? old <= fresh : old == fresh;
  }

  // Whether `old` is a subsequence of `fresh`. Here the earliest fit is always a right choice. For
  // rows of one length this compares them position by position.
  Task embed(Pairables& old, Pairables& fresh) {
    size_t i = 0;
    for (size_t j = 0; i < old.size() && old.size() - i <= fresh.size() - j; ++j) {
      if (old[i].label != fresh[j].label) continue;
      bool fits = co_await related(old[i].ref, fresh[j].ref);
      if (fits) pair(old[i++], fresh[j]);
    }
    co_return i == old.size();
  }

  // Whether each old child has a new one of its own, in any order. Sorts both rows by label.
  Task match(Pairables& old, Pairables& fresh, bool all_or_nothing) {
    sort_by_label(old), sort_by_label(fresh);
    bool all_fit = true;
    for (size_t i = 0, j = 0; i < old.size() && (all_fit || !all_or_nothing);) {
      uint64_t label = old[i].label;
      while (j < fresh.size() && fresh[j].label < label) ++j;
      std::span<Pairable> a = take_run(old, i, label), b = take_run(fresh, j, label);
      bool fits = false;
      if (a.size() == 1 && b.size() == 1) {
        fits = co_await related(a[0].ref, b[0].ref);
        if (fits) pair(a[0], b[0]);
      } else if (!all_or_nothing || may_fit(a.size(), b.size())) {
        fits = co_await find_largest_matching(pairer_, a, b, all_or_nothing);
      }
      all_fit &= fits;
    }
    co_return all_fit;
  }

  static std::span<Pairable> take_run(Pairables& row, size_t& at, uint64_t label) {
    size_t start = at;
    while (at < row.size() && row[at].label == label) ++at;
    return std::span(row).subspan(start, at - start);
  }

  static std::array<uint32_t, 4> key_of(Ref old, Ref fresh) {
    return {uint32_t(old), uint32_t(old >> 32), uint32_t(fresh), uint32_t(fresh >> 32)};
  }

  // The pairs that a report leaves out.

  void pair_freely(Pairables& old, Pairables& fresh) {
    match(old, fresh, false).run();
    for (Pairables* row : {&old, &fresh})
      sort_by(*row, [](const Pairable& child) { return child.ref; });
  }

  // An optimal alignment would take quadratic time, so this takes the best of a few quick ones.
  void pair_in_order(Pairables& old, Pairables& fresh) {
    const Pairables unpaired_old = old, unpaired_new = fresh;
    auto attempt = [&](auto pair_up) {
      if (count_paired(old) == std::min(old.size(), fresh.size())) return;
      Pairables a = unpaired_old, b = unpaired_new;
      pair_up(a, b);
      if (count_paired(a) > count_paired(old)) old = std::move(a), fresh = std::move(b);
    };
    attempt([&](Pairables& a, Pairables& b) { pair_around_twins(a, b); });
    attempt([&](Pairables& a, Pairables& b) { pair_nearest(a, b); });
    if (!relaxation_.subset) return;
    attempt([&](Pairables& a, Pairables& b) { embed(a, b).run(); });
    attempt([&](Pairables& a, Pairables& b) { pair_freely(a, b), keep_increasing(a, b); });
  }

  // Aligns the equal children, and then the gaps between those.
  void pair_around_twins(Pairables& old, Pairables& fresh) {
    auto digests = [](Tape& tape, const Pairables& row) {
      std::vector<uint64_t> all;
      for (const Pairable& child : row)
        all.push_back(uint64_t(tape.digest_of(tape.load(child.ref))));
      return all;
    };
    Alignment twins = fslp::align(digests(old_, old), digests(new_, fresh));
    auto take_gap = [](Pairables& row, size_t& at, const std::vector<bool>& is_twin) {
      size_t start = at;
      while (at < row.size() && !is_twin[at]) ++at;
      return std::span(row).subspan(start, at - start);
    };
    for (size_t i = 0, j = 0;; pair(old[i++], fresh[j++])) {
      pair_nearest(take_gap(old, i, twins.a), take_gap(fresh, j, twins.b));
      if (i == old.size() || j == fresh.size()) return;
    }
  }

  // Walks both rows, and after a mismatch goes on at the nearest related pair.
  void pair_nearest(std::span<Pairable> old, std::span<Pairable> fresh) {
    size_t i = 0, j = 0;
    auto pair_after = [&](size_t old_skip, size_t new_skip) {
      size_t x = i + old_skip, y = j + new_skip;
      if (x >= old.size() || y >= fresh.size() || old[x].label != fresh[y].label) return false;
      if (!holds(old[x].ref, fresh[y].ref)) return false;
      pair(old[i = x], fresh[j = y]);
      return true;
    };
    for (size_t misses = 0; i < old.size() && j < fresh.size(); ++i, ++j) {
      bool found = pair_after(0, 0);
      size_t widest = misses > kWidestSkip ? 0 : std::max(old.size() - i, fresh.size() - j);
      for (size_t far = 1; !found && far < std::min(widest, kWidestSkip); ++far) {
        found = pair_after(far, far);
        for (size_t near = far; !found && near--;) {
          found = pair_after(near, far) || pair_after(far, near);
        }
      }
      misses = found ? 0 : misses + 1;
    }
  }

  // Undoes the fewest pairs that leave the others in the same order on both sides.
  static void keep_increasing(Pairables& old, Pairables& fresh) {
    std::vector<size_t> paired, partners;
    for (size_t i = 0; i < old.size(); ++i) {
      Ref partner = std::exchange(old[i].partner, 0);
      if (!partner) continue;
      auto found = std::ranges::lower_bound(fresh, partner, {}, &Pairable::ref);
      found->partner = 0;
      paired.push_back(i), partners.push_back(size_t(found - fresh.begin()));
    }
    for (size_t k : longest_increasing(partners)) pair(old[paired[k]], fresh[partners[k]]);
  }

  Tape &old_, &new_;
  std::shared_ptr<const Relaxation> shared_;  // not copied, since it may hold Python objects
  const Relaxation& relaxation_;
  Pairer pairer_;
  HashMap<std::array<uint32_t, 4>, bool> known_;
  uint64_t work_ = 0;
};

// The index of candidates works best with wildcards on the side that seeks, which is the old one.
class MirroredRelation final : public Relation {
 public:
  explicit MirroredRelation(std::unique_ptr<Relation> mirror) : mirror_(std::move(mirror)) {}
  bool holds(Ref old, Ref fresh) override { return mirror_->holds(fresh, old); }
  Alignment align(Ref old, Ref fresh) override {
    Alignment kept = mirror_->align(fresh, old);
    return {std::move(kept.b), std::move(kept.a)};
  }
  std::unique_ptr<Relation> on(Tapes tapes) const override {
    return std::make_unique<MirroredRelation>(mirror_->on({tapes.fresh, tapes.old}));
  }

 private:
  std::unique_ptr<Relation> mirror_;
};

}  // namespace

std::unique_ptr<Relation> make_relation(Tape& old, Tape& fresh, Relaxation relaxation,
                                        bool wildcards_only_in_new, size_t threads) {
  auto shared = std::make_shared<const Relaxation>(std::move(relaxation));
  if (!wildcards_only_in_new || shared->subset) {
    return std::make_unique<LenientRelation>(old, fresh, shared, threads);
  }
  return std::make_unique<MirroredRelation>(
      std::make_unique<LenientRelation>(fresh, old, shared, threads));
}

}  // namespace fslp
