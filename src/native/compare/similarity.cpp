#include "compare/similarity.hpp"

#include <algorithm>
#include <span>
#include <tuple>

#include "compare/features.hpp"
#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr size_t kMostFeatures = 256;  // of a larger record, those with the lowest hashes
constexpr size_t kMostPostings = 256, kMostCandidates = 4;

// One leaf of a record.
struct Feature {
  uint64_t hash, path;  // of the path with the value, and of the path alone
  Ref leaf;
};

struct Record {
  std::vector<Feature> features;  // by hash
  bool whole = true;              // otherwise the features are a sample
  bool paired = false;
};

Record record_at(Tape& tape, Ref ref) {
  Record record;
  std::vector<Feature>& features = record.features;
  auto sort = [&] {
    std::sort(features.begin(), features.end(), [](const Feature& a, const Feature& b) {
      return a.hash != b.hash ? a.hash < b.hash : a.leaf < b.leaf;
    });
  };
  auto thin_out = [&] {
    sort();
    auto end = std::unique(features.begin(), features.end(),
                           [](auto& a, auto& b) { return a.hash == b.hash; });
    features.resize(std::min(size_t(end - features.begin()), kMostFeatures));
    record.whole = false;
  };
  for_leaves(tape, ref, false, [&](const Entry& leaf, uint64_t path) {
    features.push_back({mixed(path, hash_of_value(leaf)), path, leaf.ref});
    if (features.size() == 8 * kMostFeatures) thin_out();
  });
  if (record.whole && features.size() <= kMostFeatures) {
    sort();
  } else {
    thin_out();
  }
  features.shrink_to_fit();
  return record;
}

// Visits the places in `x` of the features that `y` has too.
template <class Visit>
void for_shared(const std::vector<Feature>& x, const std::vector<Feature>& y, Visit visit) {
  for (size_t p = 0, q = 0; p < x.size() && q < y.size();) {
    uint64_t left = x[p].hash, right = y[q].hash;
    if (left == right) visit(p);
    p += left <= right, q += right <= left;
  }
}

class Pairing {
 public:
  Pairing(Tape& a, const std::vector<Ref>& in_a, Tape& b, const std::vector<Ref>& in_b, bool strict)
      : a_(a), b_(b), strict_(strict), first_of_b_(uint32_t(in_a.size())) {
    for (Ref ref : in_a) records_.push_back(record_at(a, ref));
    for (Ref ref : in_b) records_.push_back(record_at(b, ref));
  }

  std::vector<std::pair<uint32_t, uint32_t>> run(const std::vector<Ref>& sample) {
    pair_by_signature(Omit::Nothing);
    if (!strict_) pair_by_signature(Omit::Value), pair_by_signature(Omit::Leaf);
    if (pairs_.size() == first_of_b_ || pairs_.size() == records_.size() - first_of_b_)
      return pairs_;
    for (Ref ref : sample) {
      for (const Feature& feature : record_at(a_, ref).features) common_.push_back(feature.hash);
    }
    std::sort(common_.begin(), common_.end());
    // Those whose best candidates went to others get another try.
    for (int round = 0; round < 3 && pair_by_votes(sample.size());) ++round;
    return pairs_;
  }

 private:
  enum class Omit { Nothing, Value, Leaf };
  struct Signature {
    uint64_t hash;
    uint32_t record, omitted;
    auto operator<=>(const Signature&) const = default;
  };

  bool pair(uint32_t old, uint32_t fresh) {
    if (records_[old].paired || records_[fresh].paired) return false;
    records_[old].paired = records_[fresh].paired = true;
    pairs_.emplace_back(old, fresh - first_of_b_);
    return true;
  }

  // Records that differ in one leaf have the same sum without it. That finds them even if each of
  // their values is common, which an index of values would not.
  void pair_by_signature(Omit omit) {
    std::vector<Signature> signatures;
    for (uint32_t i = 0; i < records_.size(); ++i) {
      const auto& [features, whole, paired] = records_[i];
      if (paired || !whole) continue;
      uint64_t total = 0;
      for (const Feature& feature : features) total += feature.hash;
      if (omit != Omit::Value) signatures.push_back({total, i, 0});
      if (omit == Omit::Nothing || (omit == Omit::Leaf && features.size() == 1)) continue;
      for (uint32_t k = 0; k < features.size(); ++k) {
        if (k && features[k].hash == features[k - 1].hash) continue;
        signatures.push_back(
            {total - features[k].hash + (omit == Omit::Value ? features[k].path : 0), i, k});
      }
    }
    std::sort(signatures.begin(), signatures.end());
    std::vector<std::span<Signature>> groups;
    for (auto from = signatures.begin(), to = from; from != signatures.end(); from = to) {
      while (to != signatures.end() && to->hash == from->hash) ++to;
      if (from->record < first_of_b_ && to[-1].record >= first_of_b_) groups.emplace_back(from, to);
    }
    // The least ambiguous first. Then the later leaf is the changed one, as names tend to lead.
    sort_by(groups, [&](std::span<Signature> group) {
      return std::tuple(group.size(), group[0].record, ~leaf_of(group[0]), group[0].hash);
    });
    for (std::span<Signature> group : groups) pair_by_rank(group, omit == Omit::Value);
  }

  Ref leaf_of(Signature signature) const {
    return records_[signature.record].features[signature.omitted].leaf;
  }

  // With several on a side, the k-th lowest old value most likely became the k-th lowest new one.
  void pair_by_rank(std::span<Signature> group, bool by_value) {
    struct Version {
      bool number;
      std::string value;
      uint32_t record;
    };
    std::vector<Version> sides[2];
    for (Signature signature : group) {
      if (records_[signature.record].paired) continue;
      bool fresh = signature.record >= first_of_b_;
      Entry leaf = by_value ? (fresh ? b_ : a_).load(leaf_of(signature)) : Entry();
      sides[fresh].push_back({is_numeric(leaf.value), std::string(leaf.value), signature.record});
    }
    for (auto& side : sides) {
      sort_stably(side, [](const Version& x, const Version& y) {
        if (x.number != y.number) return x.number;
        return x.number ? compare_numbers(x.value, y.value) < 0 : x.value < y.value;
      });
    }
    for (size_t k = 0; k < std::min(sides[0].size(), sides[1].size()); ++k) {
      pair(sides[0][k].record, sides[1][k].record);
    }
  }

  // An index from features to new records proposes a few for each old one, rarest features first.
  bool pair_by_votes(size_t sampled) {
    using Posting = std::pair<uint64_t, uint64_t>;  // a feature's hash, and a record
    std::vector<Posting> index;
    size_t others = sampled;
    for (uint32_t j = first_of_b_; j < records_.size(); ++j) {
      if (records_[j].paired) continue;
      ++others;
      for (const Feature& feature : records_[j].features) index.emplace_back(feature.hash, j);
    }
    std::sort(index.begin(), index.end());
    index.erase(std::unique(index.begin(), index.end()), index.end());
    auto postings = [&](uint64_t hash) -> std::span<const Posting> {
      return {std::ranges::lower_bound(index, hash, {}, &Posting::first),
              std::ranges::upper_bound(index, hash, {}, &Posting::first)};
    };
    // A feature weighs less the more other records have it.
    std::vector<std::vector<uint32_t>> weights(records_.size());
    for (uint32_t i = 0; i < records_.size(); ++i) {
      a_.poll();
      for (size_t k = 0; !records_[i].paired && k < records_[i].features.size(); ++k) {
        uint64_t hash = records_[i].features[k].hash;
        size_t rivals = size_t(std::ranges::upper_bound(common_, hash) -
                               std::ranges::lower_bound(common_, hash)) +
                        std::max<size_t>(postings(hash).size(), 1) - 1;
        weights[i].push_back(uint32_t(1 + 1024 * others / (others + 16 * rivals + 1)));
      }
    }

    std::vector<std::tuple<int64_t, uint32_t, uint32_t>> offers;
    for (uint32_t i = 0; i < first_of_b_; ++i) {
      if (records_[i].paired) continue;
      a_.poll();
      std::vector<std::span<const Posting>> lists;
      for (const Feature& feature : records_[i].features) lists.push_back(postings(feature.hash));
      for (uint32_t j : candidates(lists)) {
        if (int64_t score = kinship(i, j, weights[i], weights[j]))
          offers.emplace_back(-score, i, j);
      }
    }
    sort_stably(offers, std::less());
    for (auto [score, i, j] : offers) pair(i, j);
    return !offers.empty();
  }

  template <class Lists>
  static std::vector<uint32_t> candidates(Lists& lists) {
    sort_by(lists, [](auto list) { return list.size(); });
    std::vector<uint32_t> votes;
    for (auto list : lists) {
      for (size_t k = 0; k < list.size() && votes.size() < kMostPostings; ++k)
        votes.push_back(uint32_t(list[k].second));
    }
    std::ranges::sort(votes);
    std::vector<std::pair<int64_t, uint32_t>> tally;
    for (uint32_t record : votes) {
      if (tally.empty() || tally.back().second != record) tally.emplace_back(0, record);
      --tally.back().first;
    }
    sort_stably(tally, std::less());
    votes.clear();
    for (size_t k = 0; k < std::min(tally.size(), kMostCandidates); ++k)
      votes.push_back(tally[k].second);
    return votes;
  }

  // The shared weight as a part of the whole, or 0 if the two have too little in common: less than
  // a quarter of the lighter one's weight (if strict, half of their mean weight), and less than
  // nine tenths of their leaves.
  int64_t kinship(uint32_t i, uint32_t j, const std::vector<uint32_t>& weights_i,
                  const std::vector<uint32_t>& weights_j) const {
    const auto &x = records_[i].features, &y = records_[j].features;
    int64_t shared = 0, total_i = 0, total_j = 0;
    size_t count = 0;
    for_shared(x, y, [&](size_t p) { shared += weights_i[p], ++count; });
    for (uint32_t weight : weights_i) total_i += weight;
    for (uint32_t weight : weights_j) total_j += weight;
    int64_t needed = strict_ ? total_i + total_j : std::min(total_i, total_j);
    bool close = 4 * shared >= needed || 10 * count >= 9 * std::max(x.size(), y.size());
    return close ? (shared << 20) / (total_i + total_j) : 0;
  }

  Tape &a_, &b_;
  bool strict_;
  uint32_t first_of_b_;
  std::vector<Record> records_;   // those of a, then those of b
  std::vector<uint64_t> common_;  // the features of the sample
  std::vector<std::pair<uint32_t, uint32_t>> pairs_;
};

}  // namespace

std::vector<std::pair<uint32_t, uint32_t>> pair_by_content(Tape& a, const std::vector<Ref>& in_a,
                                                           Tape& b, const std::vector<Ref>& in_b,
                                                           const std::vector<Ref>& sample,
                                                           bool strict) {
  return Pairing(a, in_a, b, in_b, strict).run(sample);
}

Overlap overlap(Tape& a, Ref in_a, Tape& b, Ref in_b) {
  auto x = record_at(a, in_a).features, y = record_at(b, in_b).features;
  size_t shared = 0;
  for_shared(x, y, [&](size_t) { ++shared; });
  return {shared, std::max(x.size(), y.size())};
}

}  // namespace fslp
