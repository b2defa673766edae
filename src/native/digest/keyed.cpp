#include "digest/keyed.hpp"

#include <numeric>

namespace fslp {

[[gnu::always_inline]] inline void KeyedFold::extend(Sequence& sequence, Digest digest,
                                                     Marks laws) const {
  Digest before = laws & kUnordered ? sequence.value : times(sequence.value, hash_.point());
  sequence = {plus(before, digest), sequence.length + 1};
}

[[gnu::always_inline]] inline void KeyedFold::add_child(Digest digest, bool blank) {
  Frame& frame = frames_.back();
  Children& children = frame.children;
  if (blank && !children.has_blanks) {
    children.with_blanks.value = children.without_blanks.value;
    children.with_blanks.length = children.without_blanks.length;
    children.has_blanks = true;
  }
  if (frame.laws & kIdempotent) [[unlikely]]
    return add_unless_repeated(digest, blank);
  if (children.has_blanks) extend(children.with_blanks, digest, frame.laws);
  if (!blank) extend(children.without_blanks, digest, frame.laws);
}

void KeyedFold::add_unless_repeated(Digest digest, bool blank) {
  Frame& frame = frames_.back();
  if (frame.laws == kSet) return sets_.add(digest, blank);
  auto add = [&](Sequence& sequence, Digest& last) {
    if (!sequence.length || last != digest) extend(sequence, digest, frame.laws);
  };
  LastChild& last = last_children_.back();
  if (frame.children.has_blanks) add(frame.children.with_blanks, last.with_blanks);
  if (!blank) add(frame.children.without_blanks, last.without_blanks);
  last = {blank ? last.without_blanks : digest, digest};
}

void KeyedFold::open(const Item& item) {
  Marks laws = item.spliced ? frames_.back().laws : item.marks & kSet;
  frames_.emplace_back(hash_.head(item), laws, item.spliced);
  if (laws == kSet) sets_.open();
  if (laws == kIdempotent) last_children_.emplace_back();
}

void KeyedFold::leaf(const Item& item) {
  Digest digest = latest_ = hash_.of_leaf(item);
  if (frames_.empty()) return;
  if (item.kind != Kind::Attribute) return add_child(digest, item.blank);
  frames_.back().attributes = plus(frames_.back().attributes, digest);
}

void KeyedFold::add_digest(Digest digest) { add_child(latest_ = digest, false); }

void KeyedFold::close(bool drop_blanks) {
  Frame& frame = frames_.back();
  if (frame.spliced) [[unlikely]]
    return close_spliced(drop_blanks);
  Digest children = frame.children.chosen(drop_blanks).value;
  if (frame.laws == kSet) children = close_set(drop_blanks);
  if (frame.laws == kIdempotent) last_children_.pop_back();
  // An attribute and a child never have one digest, so a single sum keeps them apart.
  Digest digest = latest_ = hash_.of_inner(frame.head, plus(children, frame.attributes));
  frames_.pop_back();
  if (!frames_.empty()) add_child(digest, false);
}

[[gnu::noinline]] Digest KeyedFold::close_set(bool drop_blanks) {
  auto sort = [](std::span<Digest> members) { std::ranges::sort(members); };
  return sets_.close(drop_blanks, kSet, sort, [](std::span<const Digest> members) {
    return std::accumulate(members.begin(), members.end(), Digest(0), plus);
  });
}

// A node that is ordered and idempotent is never associative, so it has no spliced children.
[[gnu::noinline]] void KeyedFold::close_spliced(bool drop_blanks) {
  Children spliced{frames_.back().children.chosen(drop_blanks), {}};
  frames_.pop_back();
  Frame& parent = frames_.back();
  if (parent.laws == kSet) return sets_.close_spliced(drop_blanks);
  parent.children = joined(parent.children, spliced, parent.laws);
}

KeyedFold::Sequence KeyedFold::joined(const Sequence& first, const Sequence& second,
                                      Marks laws) const {
  bool shifts = !(laws & kUnordered) && first.length;
  Digest before = shifts ? times(first.value, power(hash_.point(), second.length)) : first.value;
  return {plus(before, second.value), first.length + second.length};
}

KeyedFold::Children KeyedFold::joined(const Children& first, const Children& second,
                                      Marks laws) const {
  Children both{joined(first.without_blanks, second.without_blanks, laws), {}};
  both.has_blanks = first.has_blanks || second.has_blanks;
  if (both.has_blanks) both.with_blanks = joined(first.chosen(false), second.chosen(false), laws);
  return both;
}

// Where repeats are dropped, what a run adds depends on the children before it.
bool KeyedFold::begin_run() {
  if (frames_.empty() || frames_.back().laws & kIdempotent) return false;
  frames_.emplace_back(Block{}, Marks(frames_.back().laws), true);
  return true;
}

std::optional<uint32_t> KeyedFold::end_run() {
  runs_.push_back(frames_.back().children);
  frames_.pop_back();
  uint32_t run = uint32_t(runs_.size() - 1);
  replay(run, 1);
  return run;
}

void KeyedFold::replay(uint32_t run, uint64_t times) {
  Frame& frame = frames_.back();
  for (Children copies = runs_[run];; copies = joined(copies, copies, frame.laws)) {
    if (times & 1) frame.children = joined(frame.children, copies, frame.laws);
    if (!(times >>= 1)) return;
  }
}

}  // namespace fslp
