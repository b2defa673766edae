#include "compare/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "compare/features.hpp"

namespace fslp {
namespace {

// The keys of two artificial features: every item has the first, and those that hold a wildcard,
// and so may fit whatever their leaves are, have the second.
constexpr uint64_t kEveryItem = 0, kHasWildcard = 1;

}  // namespace

// Fills `found_`, and returns whether the subtree holds a wildcard.
bool CandidateIndex::find_features(Tape& tape, Ref subtree, bool with_reach) {
  // If only numbers may differ, all other leaves together make one feature, which is rarer.
  bool has_skeleton = !relaxation_.subset && !relaxation_.has_wildcards;
  bool has_wildcard = false;
  uint64_t skeleton = 0;
  found_.clear();
  for_leaves(tape, subtree, !relaxation_.subset, [&](const Entry& leaf, uint64_t path) {
    has_wildcard |= relaxation_.has_wildcards && (is_any(leaf) || is_approx(leaf));
    if (double value = measurement_of(leaf); !std::isnan(value)) {
      double reach = with_reach ? relaxation_.reach(leaf, value) : 0;
      Demand& number = found_.emplace_back(Demand{mixed(path, 0), -HUGE_VAL, HUGE_VAL});
      if (std::isfinite(reach)) number.low = value - reach, number.high = value + reach;
      skeleton += number.key;
    } else if (has_skeleton) {
      skeleton += mixed(path, hash_of_value(leaf));
    } else if (!has_children(leaf.kind) && !is_any(leaf)) {
      found_.push_back({mixed(path, hash_of_value(leaf)), 0, 0});
    }
  });
  if (has_skeleton) {
    for (Demand& number : found_) number.key = mixed(number.key, skeleton);
    link_numbers();
  }
  if (!with_reach || found_.empty()) found_.push_back({has_skeleton ? skeleton : kEveryItem, 0, 0});
  return has_wildcard;
}

// Subtrees with one skeleton have the same keys, so a key that occurs once names the same number in
// all of them.
void CandidateIndex::link_numbers() {
  std::ranges::sort(found_, {}, &Demand::key);
  size_t count = found_.size();
  for (size_t i = 0; i < count; ++i) {
    const Demand& next = found_[(i + 1) % count];
    if (next.key == found_[i].key || next.key == found_[(i + 2) % count].key) continue;
    found_[i].next_low = next.low, found_[i].next_high = next.high;
  }
}

void CandidateIndex::add(uint32_t item, Tape& tape, Ref subtree) {
  starts_.resize(item + 1, by_item_.size());
  if (find_features(tape, subtree, false)) found_.assign(1, {kHasWildcard, 0, 0});
  for (const Demand& feature : found_) {
    sorted_.push_back({feature.key, feature.low, feature.next_low, item});
    by_item_.emplace_back(feature.key, feature.low);
  }
  std::sort(by_item_.begin() + ptrdiff_t(starts_[item]), by_item_.end());
}

void CandidateIndex::sort() {
  retired_in_.resize(starts_.size());
  starts_.push_back(by_item_.size());
  std::ranges::sort(sorted_, {},
                    [](const Feature& f) { return std::tie(f.key, f.number, f.item); });
  shortcuts_.resize(sorted_.size());
  wildcards_ = stretch_of({kHasWildcard, 0, 0});
}

std::pair<size_t, size_t> CandidateIndex::stretch_of(const Demand& demand) const {
  auto place = [](const Feature& feature) { return std::pair(feature.key, feature.number); };
  auto begin = std::ranges::lower_bound(sorted_, std::pair(demand.key, demand.low), {}, place);
  // Most stretches are short, so the end is looked for in steps that double.
  std::pair last(demand.key, demand.high);
  ptrdiff_t width = 1, most = sorted_.end() - begin;
  while (width < most && place(begin[width]) <= last) width *= 2;
  auto end = std::ranges::upper_bound(begin, begin + std::min(width, most), last, {}, place);
  return {size_t(begin - sorted_.begin()), size_t(end - sorted_.begin())};
}

CandidateIndex::Query CandidateIndex::query(Tape& tape, Ref subtree) {
  find_features(tape, subtree, true);
  struct Rated {
    size_t count, begin;
    Demand demand;
  };
  std::array<Rated, 4> rarest{};
  size_t known = 0;
  for (const Demand& demand : found_) {
    auto [begin, end] = stretch_of(demand);
    size_t at = known;
    for (; at && rarest[at - 1].count > end - begin; --at) rarest[at] = rarest[at - 1];
    rarest[at] = {end - begin, begin, demand};
    known = std::min(known + 1, rarest.size() - 1);
    if (end - begin <= 1) break;
  }
  Query query{rarest[0].begin, rarest[0].begin + rarest[0].count, {}, known};
  for (size_t i = 0; i < known; ++i) query.rarest[i] = rarest[i].demand;
  return query;
}

bool CandidateIndex::meets(uint32_t item, const Demand& demand) const {
  std::span features(by_item_.data() + starts_[item], by_item_.data() + starts_[item + 1]);
  auto found = std::ranges::lower_bound(features, std::pair(demand.key, demand.low));
  return found != features.end() && *found <= std::pair(demand.key, demand.high);
}

size_t CandidateIndex::skip_retired(size_t at, size_t end) {
  auto after = [&](size_t i) { return shortcuts_[i].round == round_ ? shortcuts_[i].to : i + 1; };
  size_t found = at;
  while (found < end && retired_in_[sorted_[found].item] == round_) found = after(found);
  while (at < found) {
    size_t next = after(at);
    shortcuts_[at] = {round_, found};
    at = next;
  }
  return found;
}

uint32_t CandidateIndex::next(Cursor& cursor) {
  const Query& query = *cursor.query;
  auto is_ruled_out = [&](size_t at) {
    double number = sorted_[at].next_number;
    return (number < query.rarest[0].next_low) | (number > query.rarest[0].next_high);
  };
  while (!cursor.among_wildcards) {
    cursor.at = skip_retired(cursor.at, query.end);
    if (cursor.at >= query.end) {
      cursor.among_wildcards = true, cursor.at = wildcards_.first;
    } else if (is_ruled_out(cursor.at)) {
      while (++cursor.at < query.end && is_ruled_out(cursor.at)) continue;
    } else {
      uint32_t item = sorted_[cursor.at++].item;
      auto is_met = [&](const Demand& demand) { return meets(item, demand); };
      if (std::ranges::all_of(std::span(query.rarest).subspan(1, query.demands - 1), is_met)) {
        return item;
      }
    }
  }
  cursor.at = skip_retired(cursor.at, wildcards_.second);
  return cursor.at < wildcards_.second ? sorted_[cursor.at++].item : kEnd;
}

}  // namespace fslp
