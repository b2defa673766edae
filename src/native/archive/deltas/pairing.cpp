#include "archive/deltas/pairing.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "core/sorting.hpp"

namespace fslp::deltas {
namespace {

constexpr uint64_t kShortChild = 8;  // bytes; so few are often equal by chance
constexpr uint64_t kTelling = 24;    // and so many seldom
constexpr uint32_t kNearby = 12;     // children to look through for the end of a local edit
constexpr size_t kMostFeatures = 1 << 23, kMostOfOneChild = 128;
constexpr size_t kMostOwners = 8;  // a feature of more children identifies none
constexpr double kKeyWeight = 1000, kLeastVotes = 4;

// Children by the upper half of a hash, in eight bytes each.
class ChildIndex {
 public:
  void add(uint64_t hash, uint32_t child) { entries_.push_back(hash >> 32 << 32 | child); }
  void sort() {
    std::ranges::sort(entries_);
    entries_.erase(std::unique(entries_.begin(), entries_.end()), entries_.end());
  }

  // The lower half of each entry is a child, and they ascend.
  std::span<const uint64_t> find(uint64_t hash) const {
    auto first = std::ranges::lower_bound(entries_, hash >> 32 << 32);
    auto near = first + std::min<ptrdiff_t>(entries_.end() - first, 2), last = first;
    while (last != near && *last >> 32 == hash >> 32) ++last;
    return {first, last == near ? std::upper_bound(last, entries_.end(), hash | UINT32_MAX) : last};
  }

 private:
  std::vector<uint64_t> entries_;
};

std::vector<uint64_t> hashes_of(Scanner& text, const Children& children) {
  std::vector<uint64_t> hashes;
  hashes.reserve(children.size());
  for (Range child : children.ranges) hashes.push_back(text.hash(child));
  return hashes;
}

// Calls `visit` with the hash and the weight of a child's name, and of its first tokens or words.
template <class Visit>
void for_each_feature(Scanner& text, Range child, size_t most, Visit visit) {
  if (std::string_view name = text.name(child); !name.empty()) {
    visit(mix(1, hash_of(name)), name[0] == '<' ? kLeastVotes : kKeyWeight);
  }
  auto add = [&](Range part) {
    visit(text.hash(part), double(std::min(part.size(), kTelling)));
    --most;
  };
  for (Range rest = child; rest.size() && most;) {
    Range token = text.token(rest);
    rest.start = token.end;
    bool is_member = token.size() && text.some(token)[0] == '"' && !text.is_table();
    if (is_member && token.size() < child.size()) {
      add(token);
      continue;
    }
    for (Range word; token.size() && most; token.start = word.end) add(word = text.word(token));
  }
}

class ChildPairing {
 public:
  ChildPairing(Scanner& base, const Children& old, Scanner& text, const Children& now)
      : base_(base),
        text_(text),
        old_(old),
        now_(now),
        old_hashes_(hashes_of(base, old)),
        new_hashes_(hashes_of(text, now)),
        partners_(now.size(), kAbsent),
        is_taken_(old.size()) {}

  Pairs run() {
    if (has_same_columns()) {
      std::iota(partners_.begin(), partners_.end(), 0);
    } else {
      auto equal = [this](uint32_t i, uint32_t j) { return new_hashes_[i] == old_hashes_[j]; };
      extend(equal);
      pair_equal(equal);
      drop_coincidences();
      pair_similar();
      extend(equal);
      extend([this](uint32_t i, uint32_t j) { return base_.name(old_[j]) == text_.name(now_[i]); });
    }
    std::vector<bool> are_equal(now_.size());
    for (uint32_t i = 0; i < now_.size(); ++i) {
      are_equal[i] = is_paired(i) && new_hashes_[i] == old_hashes_[partners_[i]];
    }
    return {std::move(partners_), std::move(are_equal)};
  }

 private:
  bool is_paired(uint32_t i) const { return partners_[i] != kAbsent; }
  bool is_free(uint32_t j) const { return j < old_.size() && !is_taken_[j]; }
  void pair(uint32_t i, uint32_t j) { is_taken_[partners_[i] = j] = true; }

  // Whether these are the cells of two rows that are as long, and not just in another order.
  bool has_same_columns() const {
    auto sum = [](auto& hashes) {
      return std::accumulate(hashes.begin(), hashes.end(), uint64_t(0));
    };
    return text_.is_table() && now_.level == Level::Words && old_.size() == now_.size() &&
           sum(old_hashes_) != sum(new_hashes_);
  }

  // Pairs the children that follow a pair or the start, and those before a pair or the end.
  template <class Fits>
  void extend(Fits fits) {
    for (uint32_t i = 0, j = 0; i < now_.size(); ++i) {
      if (!is_paired(i) && is_free(j) && fits(i, j)) pair(i, j);
      j = is_paired(i) ? partners_[i] + 1 : kAbsent;
    }
    for (uint32_t i = now_.size(), j = old_.size() - 1; i--;) {
      if (!is_paired(i) && is_free(j) && fits(i, j)) pair(i, j);
      j = is_paired(i) ? partners_[i] - 1 : kAbsent;
    }
  }

  // First the children that occur once, then their neighbours, and then the repeated ones.
  template <class Equal>
  void pair_equal(Equal equal) {
    ChildIndex index;
    for (uint32_t j = 0; j < old_.size(); ++j) {
      if (is_free(j)) index.add(old_hashes_[j], j);
    }
    index.sort();
    for (uint32_t i = 0; i < now_.size(); ++i) {
      if (is_paired(i)) continue;
      if (auto found = index.find(new_hashes_[i]); found.size() == 1) {
        if (auto j = uint32_t(found[0]); is_free(j) && equal(i, j)) pair(i, j);
      }
    }
    extend(equal);

    HashMap<uint64_t, uint32_t> passed;  // how many of the first of each kind are taken
    for (uint32_t i = 0, j = 0; i < now_.size(); j = is_paired(i) ? partners_[i] + 1 : j, ++i) {
      if (is_paired(i)) continue;
      auto found = index.find(new_hashes_[i]);
      if (found.size() < 2) continue;
      if (!(is_free(j) && equal(i, j)) && !finds_run(i, j)) {
        uint32_t& first = passed[found[0]];
        while (first + 1 < found.size() && !is_free(uint32_t(found[first]))) ++first;
        if (auto other = uint32_t(found[first]); is_free(other) && equal(i, other)) pair(i, other);
      } else if (!is_paired(i)) {
        pair(i, j);
      }
    }
  }

  // Moves on to the nearest place from which both lists go on alike, if there is one nearby.
  // Only short children are given up on the way.
  bool finds_run(uint32_t& i, uint32_t& j) const {
    for (uint32_t distance = 1; distance <= kNearby; ++distance) {
      for (uint32_t skipped = 0; skipped <= distance; ++skipped) {
        uint32_t a = i + skipped, b = j + distance - skipped, run = 0;
        if (a >= now_.size() || (skipped && now_[a - 1].size() >= kShortChild)) break;
        uint64_t bytes = 0;
        for (; bytes < kTelling && a + run < now_.size() && !is_paired(a + run) &&
               is_free(b + run) && new_hashes_[a + run] == old_hashes_[b + run];
             ++run) {
          bytes += now_[a + run].size() + 1;
        }
        if (bytes < kTelling) continue;
        i = a, j = b;
        return true;
      }
    }
    return false;
  }

  // In a list that has changed much, a short child that moved alone is more likely another one.
  void drop_coincidences() {
    if (8 * size_t(std::ranges::count(partners_, kAbsent)) <= now_.size()) return;
    for (uint32_t i = 0; i < now_.size(); ++i) {
      uint32_t j = partners_[i];
      if (j == kAbsent || j == i || now_[i].size() >= kShortChild) continue;
      bool is_last = i + 1 == now_.size();
      if (i && is_paired(i - 1) && partners_[i - 1] + 1 == j) continue;
      if (j + 1 == (is_last ? old_.size() : partners_[i + 1])) continue;
      is_taken_[j] = false;
      partners_[i] = kAbsent;
    }
  }

  // The rare features of a new child vote for the old children that have them. A record's key is
  // such a feature, whichever field it is.
  void pair_similar() {
    size_t free = size_t(std::count(is_taken_.begin(), is_taken_.end(), false));
    if (!free || std::ranges::find(partners_, kAbsent) == partners_.end()) return;
    size_t most = std::clamp<size_t>(kMostFeatures / free, 3, kMostOfOneChild);
    ChildIndex owners;
    for (uint32_t j = 0; j < old_.size(); ++j) {
      if (is_free(j))
        for_each_feature(base_, old_[j], most, [&](uint64_t hash, double) { owners.add(hash, j); });
    }
    owners.sort();

    struct Choice {
      float votes;
      uint32_t i, j;
    };
    std::vector<Choice> choices;
    std::vector<std::pair<uint32_t, double>> votes;
    for (uint32_t i = 0; i < now_.size(); ++i) {
      if (is_paired(i)) continue;
      votes.clear();
      for_each_feature(text_, now_[i], most, [&](uint64_t hash, double weight) {
        auto found = owners.find(hash);
        if (found.size() > kMostOwners) return;
        for (uint64_t entry : found)
          votes.emplace_back(uint32_t(entry), weight / double(found.size()));
      });
      std::ranges::sort(votes);
      Choice best{0, i, 0}, sum{0, i, kAbsent};
      for (auto [j, weight] : votes) {
        sum = {float(weight) + (j == sum.j ? sum.votes : 0), i, j};
        if (sum.votes > best.votes) best = sum;
      }
      if (best.votes >= kLeastVotes) choices.push_back(best);
    }
    sort_by(choices, [](const Choice& choice) { return -choice.votes; });
    for (auto [_, i, j] : choices) {
      if (is_free(j)) pair(i, j);
    }
  }

  Scanner &base_, &text_;
  const Children &old_, &now_;
  std::vector<uint64_t> old_hashes_, new_hashes_;
  std::vector<uint32_t> partners_;
  std::vector<bool> is_taken_;
};

}  // namespace

Pairs pair_children(Scanner& base, const Children& old, Scanner& text, const Children& now) {
  return ChildPairing(base, old, text, now).run();
}

}  // namespace fslp::deltas
