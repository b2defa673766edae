#include "archive/deltas/sources.hpp"

#include <algorithm>
#include <bit>
#include <queue>

#include "core/bytes.hpp"

namespace fslp::deltas {
namespace {

// The bytes of a node that are worth a fetch. The codec of new text soon learns a repeated node.
constexpr uint64_t kWorthAFetch = 40, kWorthARepeatedFetch = 200;
constexpr int kPlaceBits = 40;
constexpr uint64_t kIsRepeated = uint64_t(1) << (kPlaceBits - 1);
constexpr uint64_t kPlaceMask = (uint64_t(1) << kPlaceBits) - 1, kMostSlots = 1 << 24;

constexpr uint64_t kMostSearched = 1 << 25;  // bytes of a base; of a longer one, samples
constexpr uint32_t kWorthAPiece = 3;         // sampled grams that no chosen piece has
constexpr size_t kGram = 12;

bool holds(uint64_t slot, uint64_t hash) { return slot && (slot ^ hash) <= kPlaceMask; }

// Calls `visit` with each node in the range that is long enough, the start of its gap, and a hash.
// Children come before their parent.
template <class Visit>
void for_each_node(Scanner& text, Range range, Visit visit) {
  struct Open {
    uint64_t gap_start, start, hash;
  };
  std::vector<Open> path;
  while (range.size()) {
    Token token = text.token(range);
    Open node{range.start, token.start, text.hash(token)};
    range.start = token.end;
    if (token.step > 0) {
      path.push_back(node);
      continue;
    }
    if (token.step < 0 && !path.empty()) {
      node = {path.back().gap_start, path.back().start, mix(path.back().hash, node.hash)};
      path.pop_back();
    }
    Range whole{node.start, token.end};
    node.hash = mix(node.hash, whole.size());
    if (whole.size() >= kWorthAFetch) visit(whole, node.gap_start, node.hash);
    if (!path.empty()) path.back().hash = mix(path.back().hash, node.hash);
  }
}

// The runs of kGram bytes in a text, as a bit for each hash.
class Grams {
 public:
  explicit Grams(std::string_view text)
      : shift_(64 - std::clamp(int(std::bit_width(text.size())) + 6, 10, 27)),
        words_(size_t(1) << (58 - shift_)) {
    for_each(text, 1, [](uint64_t& word, uint64_t bit) { word |= bit; });
  }

  // Looks at every fourth.
  uint32_t count_in(std::string_view text) {
    uint32_t count = 0;
    for_each(text, 4, [&](uint64_t& word, uint64_t bit) { count += (word & bit) != 0; });
    return count;
  }

  void remove(std::string_view text) {
    for_each(text, 1, [](uint64_t& word, uint64_t bit) { word &= ~bit; });
  }

 private:
  template <class Visit>
  void for_each(std::string_view text, size_t step, Visit visit) {
    for (size_t at = 0; at + kGram <= text.size(); at += step) {
      uint64_t first = load<uint64_t>(&text[at]), last = load<uint64_t>(&text[at + kGram - 8]);
      uint64_t hash = (first * archive::kGolden + last) * archive::kGolden >> shift_;
      visit(words_[hash / 64], uint64_t(1) << hash % 64);
    }
  }

  int shift_;
  std::vector<uint64_t> words_;
};

}  // namespace

// The slot of this hash, or a free one, or else one to overwrite.
uint64_t& NodeFinder::slot_for(uint64_t hash) {
  constexpr size_t kProbes = 8;
  size_t home = hash & (slots_.size() - 1);
  for (size_t probe = 0; probe < kProbes; ++probe) {
    uint64_t& slot = slots_[home ^ probe];
    if (!slot || holds(slot, hash)) return slot;
  }
  return slots_[home];
}

std::vector<NodeFinder::Found> NodeFinder::find(Scanner& text, Range range) {
  if (range.size() < kWorthAFetch || base_.size() >= kIsRepeated) return {};
  if (slots_.empty()) {
    slots_.resize(std::clamp<uint64_t>(std::bit_ceil(base_.size() / 32), 8, kMostSlots));
    for_each_node(base_, {0, base_.size()}, [&](Range node, uint64_t, uint64_t hash) {
      uint64_t& slot = slot_for(hash);
      slot = holds(slot, hash) ? slot | kIsRepeated : (hash & ~kPlaceMask) | (node.start + 1);
    });
  }

  struct Candidate {
    Range now;
    uint64_t gap, old_start;
  };
  std::vector<Candidate> candidates;
  for_each_node(text, range, [&](Range node, uint64_t gap_start, uint64_t hash) {
    uint64_t slot = slot_for(hash);
    if (!holds(slot, hash) || (slot & kIsRepeated && node.size() < kWorthARepeatedFetch)) return;
    while (!candidates.empty() && candidates.back().now.start >= node.start) candidates.pop_back();
    candidates.push_back({node, node.start - gap_start, slot % kIsRepeated - 1});
  });

  std::vector<Found> found;
  for (auto [now, gap, old_start] : candidates) {
    auto is_at = [&](Range bytes, uint64_t start) {
      Range old{start, start + bytes.size()};
      return old.end <= base_.size() && base_.hash(old) == text.hash(bytes) &&
             base_.node({start, base_.size()}).end == old.end;
    };
    Range with_gap{now.start - gap, now.end};
    Found* last = found.empty() || found.back().now.end != with_gap.start ? nullptr : &found.back();
    if (last && is_at(with_gap, last->old_start + last->now.size())) {
      last->now.end = now.end;
      ++last->nodes;
    } else if (old_start >= gap && is_at(with_gap, old_start - gap)) {
      found.push_back({with_gap, old_start - gap, 1});
    } else if (is_at(now, old_start)) {
      found.push_back({now, old_start, 1});
    }
  }
  return found;
}

// Greedy set cover, as Zstandard's trainer of dictionaries does it.
std::vector<uint64_t> choose_primer(const Spool& base, std::string_view values, uint64_t budget) {
  if (!budget) return {};
  constexpr uint64_t kInASample = 64;  // pieces
  Window window(base);
  Grams wanted(values);
  auto piece = [&](uint64_t number) {
    return window.view({number * kPrimerUnit, std::min((number + 1) * kPrimerUnit, base.size())});
  };
  std::priority_queue<std::pair<uint32_t, uint64_t>> best;
  auto consider = [&](uint64_t number, uint32_t count) {
    if (count >= kWorthAPiece) best.emplace(count, number);
  };
  uint64_t skipped = base.size() / kMostSearched * kInASample;
  for (uint64_t number = 0; number * kPrimerUnit < base.size();) {
    consider(number, wanted.count_in(piece(number)));
    if (++number % kInASample == 0) number += skipped;
  }

  std::vector<uint64_t> chosen;
  while (!best.empty() && (chosen.size() + 1) * kPrimerUnit <= budget) {
    auto [estimate, number] = best.top();
    best.pop();
    if (uint32_t count = wanted.count_in(piece(number)); count < estimate) {
      consider(number, count);
    } else {
      wanted.remove(piece(number));
      chosen.push_back(number);
    }
  }
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace fslp::deltas
