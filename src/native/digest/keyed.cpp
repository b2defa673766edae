#include "digest/keyed.hpp"

#include <numeric>

namespace fslp {
namespace {

bool is_set(Marks marks) { return (marks & kSet) == kSet; }

}  // namespace

void KeyedFold::open(const Item& item) {
  Marks marks = item.spliced ? frames_.back().marks : item.marks;
  frames_.emplace_back(encoder_.size(), marks, item.spliced);
  if (!item.spliced) encoder_.add_head(item);
  if (is_set(marks)) sets_.open();
}

void KeyedFold::leaf(const Item& item) {
  latest_ = of_leaf(item);
  if (frames_.empty()) return;
  if (item.kind != Kind::Attribute) return add_one(latest_, item.blank);
  frames_.back().attributes = plus(frames_.back().attributes, latest_);
}

void KeyedFold::close(bool drop_blanks) {
  const Frame& frame = frames_.back();
  Run run = frame.has_blanks && !drop_blanks ? frame.with_blanks : frame.without_blanks;
  if (frame.spliced) {
    bool set = is_set(frame.marks);
    frames_.pop_back();
    return set ? sets_.close_spliced(drop_blanks) : add(run, false);
  }
  if (is_set(frame.marks)) {
    run.value = sets_.close(drop_blanks, kSet, std::less<>(), [](std::span<const Digest> members) {
      return std::accumulate(members.begin(), members.end(), Digest(0), plus);
    });
  }
  // Attributes and children never share a digest, so one sum keeps them apart.
  Digest content = plus(run.value, frame.attributes);
  encoder_.add_values(&content, 1);
  latest_ = hash_from(frame.head);
  frames_.pop_back();
  if (!frames_.empty()) add_one(latest_, false);
}

Digest KeyedFold::of_leaf(const Item& item) {
  auto* indent =
      item.blank && item.value.size() < indents_.size() ? &indents_[item.value.size()] : nullptr;
  if (indent && indent->first == item.value) return indent->second;
  size_t start = encoder_.size();
  encoder_.add_leaf(item);
  Digest digest = hash_from(start);
  if (indent) *indent = {std::string(item.value), digest};
  return digest;
}

inline Digest KeyedFold::hash_from(size_t start) {
  Digest digest = reduced(siphash(key_, encoder_.since(start)));
  encoder_.truncate(start);
  return digest;
}

inline void KeyedFold::add_one(Digest digest, bool blank) {
  if (is_set(frames_.back().marks)) return sets_.add(digest, blank);
  Frame& frame = frames_.back();
  if (blank || frame.has_blanks || !(frame.marks & kUnordered)) {
    return add({digest, digest, 1, false}, blank);
  }
  frame.without_blanks.value = plus(frame.without_blanks.value, digest);
  frame.without_blanks.empty = false;
}

inline void KeyedFold::add(const Run& run, bool blank) {
  Frame& frame = frames_.back();
  if (blank && !frame.has_blanks) {
    frame.with_blanks = frame.without_blanks;
    frame.has_blanks = true;
  }
  if (frame.has_blanks) extend(frame.with_blanks, run, frame);
  if (!blank) extend(frame.without_blanks, run, frame);
}

inline void KeyedFold::extend(Run& run, const Run& more, const Frame& frame) const {
  if (more.empty) return;
  if (run.empty) {
    run = more;
  } else if (frame.marks & kUnordered) {
    run.value = plus(run.value, more.value);
  } else if (!(frame.marks & kIdempotent) || run.last != more.last) {
    // An ordered idempotent node is never associative, so there `more` is a single child.
    Digest shift = more.top == 1 ? point_ : times(more.top, point_);
    run.value = plus(times(run.value, shift), more.value);
    run.last = more.last;
    if (frame.spliced) run.top = times(run.top, shift);
  }
}

}  // namespace fslp
