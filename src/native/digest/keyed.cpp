#include "digest/keyed.hpp"

#include <numeric>
#include <utility>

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

[[gnu::noinline]] void KeyedFold::end_root() {
  if (keeps_roots_) roots_.push_back(NodeHash::digest_of(latest_));
}

[[gnu::noinline]] void KeyedFold::add_unless_repeated(Digest digest, bool blank) {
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

KeyedFold::Queue::Queue(size_t capacity)
    : steps(new Step[capacity]),
      pieces(new Piece[2 * capacity]),
      leaves(new Step*[capacity]),
      next_step(steps.get()),
      end_of_steps(next_step + capacity),
      next_piece(pieces.get()),
      next_leaf(leaves.get()) {}

[[gnu::always_inline]] inline Block KeyedFold::start_head(const Item& item) {
  return hash_.start_head(item, [this](Block block) FSLP_INLINE_LAMBDA {
    Piece& piece = *queue_.next_piece++;
    piece.step = queue_.next_step, piece.block = block;
  });
}

[[gnu::always_inline]] inline void KeyedFold::queue(Block sum, Action action, Marks laws,
                                                    bool flag) {
  Step& step = *queue_.next_step++;
  bool is_full = queue_.next_step == queue_.end_of_steps;
  step.sum = sum, step.action = action, step.laws = uint8_t(laws), step.flag = flag;
  if (is_full) empty_full_queue();
}

[[gnu::noinline]] void KeyedFold::empty_full_queue() {
  if (!has_second_thread_) return take_steps(queue_);
  if (!handed_over_) {
    // Only a long queue is worth a thread, and only a document that fills one starts a thread.
    take_steps(queue_);
    queue_ = Queue(kLongQueue);
    handed_over_.emplace(kLongQueue);
    return;
  }
  if (behind_.valid()) behind_.get();
  std::swap(queue_, *handed_over_);
  // With both policies, the work is left for get() if the system has no thread to give.
  behind_ =
      std::async(std::launch::async | std::launch::deferred, [this] { take_steps(*handed_over_); });
}

void KeyedFold::catch_up() {
  if (behind_.valid()) behind_.get();
  if (queue_.next_step != queue_.steps.get()) take_steps(queue_);
}

void KeyedFold::open(const Item& item) {
  queue(start_head(item), Action::Open, item.marks & kSet, item.spliced);
}

void KeyedFold::leaf(const Item& item) {
  Action action = item.kind == Kind::Attribute ? Action::Attribute
                  : item.blank                 ? Action::Blank
                                               : Action::Child;
  Block value = hash_.value_part(item);
  *queue_.next_leaf++ = queue_.next_step;
  queue(start_head(item) ^ value, action, 0, false);
}

void KeyedFold::close(bool drop_blanks) { queue(Block{}, Action::Close, 0, drop_blanks); }

void KeyedFold::add_digest(Digest digest, uint64_t count) {
  catch_up();
  if (count == 1) return add_child(digest, false);
  Frame& frame = frames_.back();
  frame.children = joined(frame.children, {{digest, count}, {}}, frame.laws);
}

[[gnu::always_inline]] inline void KeyedFold::open_frame(const Step& step) {
  Marks laws = step.flag ? frames_.back().laws : step.laws;
  frames_.emplace_back(step.sum, laws, step.flag);
  if (laws == kSet) sets_.open();
  if (laws == kIdempotent) last_children_.emplace_back();
}

[[gnu::always_inline]] inline void KeyedFold::close_frame(bool drop_blanks) {
  Frame& frame = frames_.back();
  if (frame.spliced) [[unlikely]]
    return close_spliced(drop_blanks);
  // An attribute and a child never have one digest, so a single sum keeps them apart.
  Digest content = plus(frame.children.chosen(drop_blanks).value, frame.attributes);
  if (frame.laws == kSet) [[unlikely]]
    content = plus(content, close_set(drop_blanks));
  if (frame.laws == kIdempotent) last_children_.pop_back();
  Block encrypted = latest_ = hash_.encrypt_sum(frame.head ^ block_of(content));
  frames_.pop_back();
  frames_.empty() ? end_root() : add_child(NodeHash::digest_of(encrypted), false);
}

[[gnu::noinline]] void KeyedFold::take_steps(Queue& queue) {
  std::span pieces(queue.pieces.get(), std::exchange(queue.next_piece, queue.pieces.get()));
  std::span leaves(queue.leaves.get(), std::exchange(queue.next_leaf, queue.leaves.get()));
  std::span steps(queue.steps.get(), std::exchange(queue.next_step, queue.steps.get()));
  for (const Piece& piece : pieces) piece.step->sum ^= hash_.encrypt_piece(piece.block);
  for (Step* leaf : leaves) leaf->sum = hash_.encrypt_sum(leaf->sum);
  for (const Step& step : steps) {
    if (step.action == Action::Open) {
      open_frame(step);
    } else if (step.action == Action::Close) {
      close_frame(step.flag);
    } else {
      latest_ = step.sum;
      Digest digest = NodeHash::digest_of(step.sum);
      if (frames_.empty()) {
        end_root();
      } else if (step.action == Action::Attribute) {
        frames_.back().attributes = plus(frames_.back().attributes, digest);
      } else {
        add_child(digest, step.action == Action::Blank);
      }
    }
  }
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
  catch_up();
  if (frames_.empty() || frames_.back().laws & kIdempotent) return false;
  frames_.emplace_back(Block{}, Marks(frames_.back().laws), true);
  return true;
}

std::optional<uint32_t> KeyedFold::end_run() {
  catch_up();
  runs_.push_back(frames_.back().children);
  frames_.pop_back();
  uint32_t run = uint32_t(runs_.size() - 1);
  replay(run);
  return run;
}

void KeyedFold::replay(uint32_t run) {
  catch_up();
  Frame& frame = frames_.back();
  frame.children = joined(frame.children, runs_[run], frame.laws);
}

}  // namespace fslp
