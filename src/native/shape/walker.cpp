#include "shape/walker.hpp"

namespace fslp::shape {

Walker::Walker(const Grammar& grammar, std::span<const uint8_t> stops)
    : grammar_(grammar), stops_(stops), tasks_{{Task::Visit, uint32_t(grammar.size() - 1)}} {}

void Walker::enter(uint32_t rule, bool tell_end) {
  if (tell_end) tasks_.push_back({Task::Leave});
  tasks_.push_back({Task::Enter, rule});
}

Walker::Next Walker::next() {
  while (!tasks_.empty()) {
    auto [what, rule] = tasks_.back();
    tasks_.pop_back();
    if (what == Task::Close) return {Next::Event, Event::of(Step::Close)};
    if (what == Task::Leave) return {Next::Left};
    if (what == Task::Visit && stops_[rule]) return {Next::Stop, {}, rule};
    auto [op, left, right] = grammar_[rule];
    switch (op) {
      case Op::Empty:
        break;
      case Op::Hole:
        tasks_.push_back({Task::Visit, arguments_.back()});
        arguments_.pop_back();
        break;
      case Op::Concat:
        tasks_.push_back({Task::Visit, right});
        tasks_.push_back({Task::Visit, left});
        break;
      case Op::Fill:
        arguments_.push_back(right);
        tasks_.push_back({Task::Visit, left});
        break;
      case Op::Node:
        tasks_.push_back({Task::Close});
        tasks_.push_back({Task::Visit, right});
        return {Next::Event, Event::of(Step::Open, left)};
      case Op::Leaf:
        return {Next::Event, Event::of(Step::Leaf, left)};
      case Op::Open:
        return {Next::Event, Event::of(Step::Open, left)};
      case Op::Close:
        return {Next::Event, Event::of(Step::Close)};
    }
  }
  return {Next::End};
}

}  // namespace fslp::shape
