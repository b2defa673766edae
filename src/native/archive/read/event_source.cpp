#include "archive/read/event_source.hpp"

namespace fslp::archive {

EventSource::EventSource(Sink& sink, bool has_elements, LineFinder find_line)
    : sink_(sink), taker_(sink.shortcuts()), find_line_(std::move(find_line)) {
  nesting_.allowed.push_back(has_elements ? kElement | kMarkup : kItem);
  sink.locator = this;
}

void EventSource::start(const Block& block, std::span<const Block* const> following,
                        std::optional<Shortcuts> shortcuts) {
  if (block_) throw std::logic_error("the last block has not been sent");
  check_start(block.start());
  if (is_skipped(block.start())) {
    knows_depth_ = false;
    events_before_ += block.event_count();
    return;
  }
  block_ = &block;
  std::vector<Declaration> later;
  for (const Block* next : following) {
    std::ranges::move(leading_declarations(*next), std::back_inserter(later));
  }
  reader_.emplace(block, nesting_, sink_, std::move(later));
  if (taker_)
    shortcuts_ = shortcuts ? std::move(*shortcuts) : Shortcuts{find_constant_rules(block), {}};
  next_folded_ = 0;
  if (const auto& constants = shortcuts_.constants)
    walker_.emplace(constants->grammar, constants->is_run);
}

void EventSource::check_start(const Start& start) {
  uint64_t skipped_depth = nesting_.allowed.size() - 1;
  if (!knows_depth_ && start.depth >= skipped_depth) {
    nesting_.skipped = start.depth - skipped_depth + 1;
  }
  knows_depth_ = true;
  if (start.depth != nesting_.depth()) damaged("a block does not start where the last one ended");
}

// Whether all of a block lies inside a node that the sink skips. Its outline tells that: the
// ancestors are the nodes that it closes, and their parent if they have one.
bool EventSource::is_skipped(const Start& start) const {
  size_t listed = start.ancestors.size();
  return nesting_.skipped > listed - (start.depth > listed);
}

bool EventSource::send(size_t count) {
  if (!block_) return false;
  if (walker_ ? send_rules(count) : send_events(count)) return true;
  if (taker_) taker_->forget_runs();
  events_before_ += block_->event_count();
  walker_.reset();
  shortcuts_ = {};
  reader_.reset();
  block_ = nullptr;
  return false;
}

bool EventSource::is_in_tag(Event event) const {
  return event.step() == Step::Leaf && block_->traits()[event.label()].is_in_tag();
}

bool EventSource::send_events(size_t count) {
  std::span<const Event> events = block_->events();
  size_t end = std::min(reader_->position() + count, events.size());
  while (end < events.size() && is_in_tag(events[end])) ++end;
  auto send_until = [&](size_t last) {
    if (size_t first = reader_->position(); first < last)
      reader_->send(events.subspan(first, last - first));
  };
  const FoldedSubtrees& folded = shortcuts_.folded;
  for (; next_folded_ < folded.size() && folded[next_folded_].first_event < end; ++next_folded_) {
    const FoldedSiblings& siblings = folded[next_folded_];
    send_until(siblings.first_event);
    if (reader_->send(siblings)) folded_events += siblings.end_event - siblings.first_event;
  }
  send_until(end);
  return reader_->position() < events.size();
}

bool EventSource::send_rules(size_t count) {
  using Next = shape::Walker::Next;
  for (size_t steps = 0;; ++steps) {
    Next next = walker_->next();
    if (next.what == Next::Event && (steps < count || is_in_tag(next.event))) {
      batch_.push_back(next.event);
      continue;
    }
    if (!batch_.empty()) reader_->send(batch_);
    batch_.clear();
    switch (next.what) {
      case Next::Event:
        batch_.push_back(next.event);
        break;
      case Next::Stop:
        send_run(next.rule);
        break;
      case Next::Left:
        taker_->end_run();
        break;
      case Next::End:
        return false;
    }
    if (steps >= count) return true;
  }
}

void EventSource::send_run(uint32_t rule) {
  const ConstantRules& constants = *shortcuts_.constants;
  if (nesting_.skipped) return reader_->pass(constants.events[rule]);
  // A run was checked against what its parent allows when it was recorded, so that is part of its
  // id. The top of an XML document allows less after each element.
  Roles allowed = nesting_.allowed.back() & ~kInTag;
  uint64_t depth = constants.depend_on_depth ? nesting_.depth() : 0;
  uint64_t id = depth << 38 | uint64_t(allowed) << 32 | rule;
  bool has_id = depth < 1 << 26 && (nesting_.depth() || allowed == kItem);
  if (has_id && taker_->replay(id)) {
    replayed_events += constants.events[rule];
    return reader_->pass(constants.events[rule]);
  }
  reader_->pass(0);
  walker_->enter(rule, has_id && taker_->begin_run(id));
}

void EventSource::finish(bool may_be_empty) {
  if (block_) throw std::logic_error("the last block has not been sent");
  if (nesting_.depth()) damaged("a node is left open");
  if (nesting_.allowed[0] & kElement || (!events_before_ && !may_be_empty)) {
    damaged("it has no root");
  }
  sink_.finish({});
}

uint64_t EventSource::line() {
  if (!reader_) return 0;
  uint32_t event = std::min(reader_->position(), block_->event_count() - 1);
  return find_line_ ? find_line_(event) : events_before_ + event + 1;
}

}  // namespace fslp::archive
