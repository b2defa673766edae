#include "compare/matching.hpp"

#include <map>
#include <set>

#include "compare/features.hpp"

namespace fslp {
namespace {

constexpr size_t kMostGapTrials = 10'000;  // in one gap, of pairs that are not at the same position
constexpr uint32_t kHuge = 10'000;  // leaves. Two such subtrees in one place are paired unseen.

// The group of a child for which `is_in` holds.
uint64_t group(bool is_in, uint64_t first, uint64_t second = 0) {
  return is_in ? mix(mix(1, first), second) | 1 : 0;
}

bool are_keyed(const Child* old, const Child* fresh) { return old->is_keyed && fresh->is_keyed; }

// Pairs in turn, except two records that both have a key, which must then differ.
void join_unless_keyed(const Row& old, const Row& fresh) {
  for (size_t i = 0; i < std::min(old.size(), fresh.size()); ++i) {
    if (!are_keyed(old[i], fresh[i])) join(old[i], fresh[i]);
  }
}

bool are_huge(const Row& old, const Row& fresh) {
  return std::min(old[0]->leaves, fresh[0]->leaves) > kHuge;
}

// How many leaves must change to make one the other.
size_t distance(Tapes tapes, const Child* old, const Child* fresh) {
  Overlap found = overlap(tapes, old, fresh);
  return found.size - found.shared;
}

// Pairs all of the shorter side, in order and at the least distance, and returns that too.
std::pair<size_t, ChildPairs> cheapest_in_order(Tapes tapes, const Row& old, const Row& fresh) {
  size_t count = std::min(old.size(), fresh.size());
  size_t width = std::max(old.size(), fresh.size()) - count + 1;
  auto pair_at = [&](size_t i, size_t skipped) {
    return old.size() == count ? ChildPair(old[i], fresh[i + skipped])
                               : ChildPair(old[i + skipped], fresh[i]);
  };
  // At i * width + s is the least cost of the first i pairs that skip at most s of the longer side.
  std::vector<size_t> costs((count + 1) * width);
  for (size_t i = 0; i < count; ++i) {
    for (size_t s = 0, least = SIZE_MAX; s < width; ++s) {
      auto [a, b] = pair_at(i, s);
      least = std::min(least, costs[i * width + s] + distance(tapes, a, b));
      costs[(i + 1) * width + s] = least;
    }
  }
  ChildPairs pairs(count);
  for (size_t i = count, skipped = width - 1; i--;) {
    const size_t* row = &costs[(i + 1) * width];
    while (skipped && row[skipped - 1] == row[skipped]) --skipped;
    pairs[i] = pair_at(i, skipped);
  }
  return {costs.back(), pairs};
}

std::set<std::string_view> words_of(std::string_view text) {
  std::set<std::string_view> words;
  for (size_t at = 0, end; at < text.size(); at = end + 1) {
    end = std::min(text.find_first_of(" \t\r\n", at), text.size());
    if (end > at) words.insert(text.substr(at, end - at));
  }
  return words;
}

// How many fields hold a sentence that differs in only a few words.
size_t count_reworded_fields(Tapes tapes, Ref old, Ref fresh) {
  auto listed = scalar_fields(tapes.fresh, fresh);
  std::map<std::string, std::string> after(listed.begin(), listed.end());
  size_t count = 0;
  for (const auto& [field, text] : scalar_fields(tapes.old, old)) {
    auto a = words_of(text), b = words_of(after[field]);
    size_t shared = size_t(std::ranges::count_if(a, [&](auto word) { return b.contains(word); }));
    count += a != b && shared > 2 && 2 * shared > a.size() + b.size() - shared;
  }
  return count;
}

Row longest_in_order(const Row& paired) {
  std::vector<size_t> partners;
  for (Child* old : paired) partners.push_back(old->partner->index);
  Row kept;
  for (size_t i : longest_increasing(partners)) kept.push_back(paired[i]);
  return kept;
}

// Keeps as many pairs as can be in the same order on both sides. Where there is a choice, it keeps
// those whose position is the same, which no reader calls moved.
void keep_most_in_order(Row& paired) {
  if (std::ranges::is_sorted(paired, {}, [](Child* old) { return old->partner->index; })) return;
  std::vector<uint32_t> fixed;
  for (Child* old : paired) {
    if (old->index == old->partner->index) fixed.push_back(old->index);
  }
  Row between = only(paired, [&](const Child& old) {
    return !fixed.empty() && std::ranges::upper_bound(fixed, old.index) ==
                                 std::ranges::upper_bound(fixed, old.partner->index);
  });
  between = longest_in_order(between), paired = longest_in_order(paired);
  if (between.size() >= paired.size()) paired = std::move(between);
}

}  // namespace

void Matching::start(const Entry& parent, std::span<Child> old, std::span<Child> fresh,
                     const std::vector<Ref>& sample) {
  parent_ = &parent, sample_ = &sample, children_[0] = old, children_[1] = fresh;
  rest.reset(old, fresh);
}

void Matching::by_content() {
  if (is_ordered() && parent_->kind != Kind::Object) return match_ordered();
  rest.in_groups([](const Child& child, bool) { return child.label; },
                 [&](const Row& old, const Row& fresh) { pair_if_alone_or_alike(old, fresh); });
  if (parent_->kind != Kind::Object) return;
  rest.in_groups([](const Child& member, bool) { return member.key; }, join_in_turn);
}

void Matching::match_ordered() {
  rest.in_groups([](const Child& c, bool) { return group(true, c.digest, c.gap); }, join_in_turn);
  rest.in_groups([](const Child& c, bool) { return group(c.leaves > 1, c.digest); }, join_in_turn);
  rest.in_groups(
      [](const Child& c, bool) { return group(c.spot.alone && c.kind != Kind::Text, c.label); },
      join_unless_keyed);
  rest.in_groups([](const Child& c, bool) { return group(c.leaves > 1, c.label, c.leaves); },
                 [&](const Row& old, const Row& fresh) { pair_reordered(old, fresh); });
  if (!rest.has_both()) return;
  pair_moved_values();
  find_moves();
  rest.in_groups([](const Child& c, bool) { return group(c.leaves > 1, c.label, c.slot); },
                 [&](const Row& old, const Row& fresh) { pair_in_gap(old, fresh); });
  rest.in_groups([](const Child& c, bool) { return group(c.leaves > 1, c.label); },
                 [&](const Row& old, const Row& fresh) { pair_if_alike(old, fresh); });
}

void Matching::by_position() {
  if (!is_ordered()) {
    if (parent_->kind == Kind::Object) return;
    return rest.in_groups([](const Child& c, bool) { return group(c.kind >= Kind::String, 0); },
                          join_unless_keyed);
  }
  find_moves();
  size_t before = rest.old.size();
  // In JSON any value may have replaced any other.
  rest.in_groups(
      [](const Child& c, bool) { return group(true, is_value(c.kind) ? 0 : c.label, c.slot); },
      [&](const Row& old, const Row& fresh) { pair_in_slot(old, fresh); });
  if (rest.old.size() < before) find_moves();
}

// Pairs equal scalars in different places, where a move explains them better than an edit. A value
// that was overwritten may turn up elsewhere by chance. So it counts as moved only if its gap
// changed in length, or if the two sides hold the same values in another order.
void Matching::pair_moved_values() {
  uint64_t balance = 0;
  for (Child* child : rest.old) balance += child->leaves == 1 ? child->digest : 0;
  for (Child* child : rest.fresh) balance -= child->leaves == 1 ? child->digest : 0;
  // Clang 14 cannot compile ranges::equal_range with GCC's standard library.
  auto length_of_gap = [&](bool is_new, uint32_t gap) {
    return std::ranges::upper_bound(children_[is_new], gap, {}, &Child::gap) -
           std::ranges::lower_bound(children_[is_new], gap, {}, &Child::gap);
  };
  rest.in_groups(
      [&](const Child& c, bool) {
        return group(!balance || length_of_gap(false, c.gap) != length_of_gap(true, c.gap),
                     c.digest);
      },
      join_in_turn);
}

// Pairs subtrees that hold the same values, so that neither is paired with a neighbour.
void Matching::pair_reordered(const Row& old, const Row& fresh) {
  if (are_single(old, fresh) && old[0]->gap == fresh[0]->gap) return;
  Unpaired twins;
  twins.old = old, twins.fresh = fresh;
  twins.in_groups(
      [&](const Child& c, bool is_new) { return sum_of_features(tapes[is_new], c.ref()) | 1; },
      join_unless_keyed);
}

// Pairs by content, but never two records that have different keys.
ChildPairs Matching::alike(const Row& old, const Row& fresh) {
  auto is_keyed = [](const Child& child) { return child.is_keyed; };
  bool strict = !old.empty() && old[0]->is_named_well;
  ChildPairs pairs = similar(tapes, only(old, std::not_fn(is_keyed)), fresh, *sample_, strict);
  std::set<const Child*> taken;
  Row keyed = only(old, is_keyed);
  if (keyed.empty()) return pairs;
  for (ChildPair pair : pairs) taken.insert(pair.second);
  Row keyless = only(fresh, [&](const Child& c) { return !c.is_keyed && !taken.contains(&c); });
  for (ChildPair pair : similar(tapes, keyed, keyless, *sample_, strict)) pairs.push_back(pair);
  return pairs;
}

void Matching::pair_if_alike(const Row& old, const Row& fresh) {
  auto is_telling = [](const Child& child) { return !child.is_anonymous; };
  join(alike(only(old, is_telling), only(fresh, is_telling)));
}

void Matching::pair_if_alone_or_alike(const Row& old, const Row& fresh) {
  bool is_certain = are_single(old, fresh) &&
                    ((old[0]->spot.alone && fresh[0]->spot.alone) || are_huge(old, fresh));
  is_certain ? join_unless_keyed(old, fresh) : pair_if_alike(old, fresh);
}

// Pairs the records of one gap by content, or in order if that changes no more values.
void Matching::pair_in_gap(const Row& old, const Row& fresh) {
  if (are_single(old, fresh)) {
    if (are_huge(old, fresh)) return join_unless_keyed(old, fresh);
    // A weak match is left for later, as either may have a better partner in another gap.
    auto [shared, size] = overlap(tapes, old[0], fresh[0]);
    bool is_enough = old[0]->is_identified ? shared + 1 == size : 2 * shared >= size;
    return is_enough ? join_unless_keyed(old, fresh) : void();
  }
  ChildPairs found = alike(old, fresh);
  std::sort(found.begin(), found.end());
  join(found);
  size_t most = std::min(old.size(), fresh.size());
  size_t spare = std::max(old.size(), fresh.size()) - most;
  if (found.empty() || most * spare > kMostGapTrials) return;
  if (found.size() == most && std::ranges::is_sorted(found, {}, &ChildPair::second)) return;

  auto [cost, straight] = cheapest_in_order(tapes, old, fresh);
  auto has_keys = [](ChildPair pair) { return are_keyed(pair.first, pair.second); };
  if (std::ranges::includes(straight, found) || std::ranges::any_of(straight, has_keys)) return;
  auto is_free = [](const Child& child) { return !child.partner; };
  Row free_old = only(old, is_free), free_new = only(fresh, is_free);
  size_t other_cost = 0;
  for (auto [a, b] : found) other_cost += distance(tapes, a, b);
  for (size_t i = 0; i < most - found.size(); ++i) {
    other_cost += distance(tapes, free_old[i], free_new[i]);
  }
  if (cost > other_cost) return;
  for (auto [a, b] : found) a->partner = b->partner = nullptr;
  for (auto [a, b] : straight) {
    if (overlap(tapes, a, b).shared) join(a, b);
  }
}

// Pairs the nodes of one slot in turn. Records are paired only if both sides have as many.
void Matching::pair_in_slot(const Row& old, const Row& fresh) {
  auto is_plain = [](Child* child) { return child->leaves == 1; };
  bool are_plain = std::ranges::all_of(old, is_plain) && std::ranges::all_of(fresh, is_plain);
  if (!are_plain && old.size() != fresh.size()) return;
  for (size_t i = 0; i < std::min(old.size(), fresh.size()); ++i) {
    if (!are_keyed(old[i], fresh[i]) && may_replace(old[i], fresh[i])) join(old[i], fresh[i]);
  }
}

// Any scalar may replace another, but two records must have something in common.
bool Matching::may_replace(const Child* old, const Child* fresh) {
  if (old->label != fresh->label || (old->leaves == 1 && fresh->leaves == 1)) return true;
  auto [shared, size] = overlap(tapes, old, fresh);
  if (!old->is_identified) return shared || std::min(old->leaves, fresh->leaves) == 1;
  return 3 * (shared + count_reworded_fields(tapes, old->ref(), fresh->ref())) >= 2 * size;
}

// Keeps as many pairs in place as possible, and gives the other children their slots.
void Matching::find_moves() {
  staying_.clear();
  for (Child& old : children_[0]) {
    if (!old.partner) continue;
    old.is_moved = old.partner->is_moved = true;
    if (old.gap == old.partner->gap) staying_.push_back(&old);
  }
  keep_most_in_order(staying_);
  for (Child* old : staying_) old->is_moved = old->partner->is_moved = false;
  for (std::span<Child> side : children_) {
    uint32_t stayed = 0;
    for (Child& child : side) {
      child.slot = child.gap + stayed;
      stayed += child.partner && !child.is_moved;
    }
  }
}

void Matching::as_entries() {
  auto is_key = [](Child* child) { return child->index % 2 == 0; };
  std::erase_if(rest.old, is_key), std::erase_if(rest.fresh, is_key);
  bool keys_repeat = false;
  for (bool is_new : {false, true}) {
    Tape& tape = tapes[is_new];
    Numbering<uint64_t> keys;
    for (Child* value : rest[is_new]) {
      keys(value->key = uint64_t(tape.digest_of(tape.load(entry_key_of(tape, value->ref())))));
    }
    keys_repeat |= keys.size() < rest[is_new].size();
  }
  rest.in_groups([](const Child& value, bool) { return value.key; }, join_if_single);
  // A key was renamed if its value stayed, and is more than an empty element such as <true/>.
  rest.in_groups(
      [&](const Child& c, bool is_new) {
        return group(tapes[is_new].load(c.ref()).width, c.digest, is_ordered() ? c.gap : 0);
      },
      join_in_turn);
  rest.in_groups([](const Child& c, bool) { return group(c.leaves > 2, c.label); },
                 [&](const Row& a, const Row& b) { join(similar(tapes, a, b, *sample_, true)); });
  if (keys_repeat) {
    by_position();
  } else if (is_ordered()) {
    find_moves();
  }

  auto key_before = [&](Child* value, bool is_new) {
    bool is_left = value != children_[is_new].data() && value[-1].index + 1 == value->index;
    return is_left ? value - 1 : nullptr;
  };
  for (Child& value : children_[0]) {
    if (is_key(&value) || !value.partner) continue;
    Child *old = key_before(&value, false), *fresh = key_before(value.partner, true);
    if (old && fresh) join(old, fresh);
  }
  rest.reset(children_[0], children_[1]);
  rest.drop_paired();
}

Ref entry_key_of(Tape& tape, Ref value) {
  for (Ref ref = tape.load(value).start; ref;) {
    Entry before = tape.load(ref);
    if (before.kind == Kind::Element && !before.spliced) return ref;
    ref = before.spliced ? before.body_end : before.start;
  }
  return value;
}

}  // namespace fslp
