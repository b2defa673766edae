// A rule has two halves: its events before the hole (all of them, if it has none) and after. Each
// half is walked once. After that it is copied from where it was first written.
#include <algorithm>
#include <cstring>

#include "shape/rules.hpp"

namespace fslp::shape {
namespace {

constexpr uint32_t kShortCopy = 8;

// Most copies are short, and one of a fixed size needs no call. `to` has room for that size.
Event* copy_events(const Event* from, uint32_t count, Event* to) {
  if (count > kShortCopy) return std::copy_n(from, count, to);
  Event copy[kShortCopy];
  std::memcpy(copy, from, sizeof copy);
  std::memcpy(to, copy, sizeof copy);
  return to + count;
}

struct Half {
  uint32_t length = 0;
  uint32_t written = kNone;
};

struct Halves {
  Half half[2];
  bool has_hole = false;
};

std::vector<Halves> measure(const Grammar& grammar) {
  std::vector<Halves> all(grammar.size());
  for (size_t i = 0; i < grammar.size(); ++i) {
    auto [op, left, right] = grammar[i];
    Halves& whole = all[i];
    auto append = [&](uint32_t length) { whole.half[whole.has_hole].length += length; };
    auto append_rule = [&](uint32_t rule) {
      append(all[rule].half[0].length);
      whole.has_hole |= all[rule].has_hole;
      append(all[rule].half[1].length);
    };
    switch (op) {
      case Op::Empty:
        break;
      case Op::Hole:
        whole.has_hole = true;
        break;
      case Op::Node:
        append(1), append_rule(right), append(1);
        break;
      case Op::Concat:
        append_rule(left), append_rule(right);
        break;
      case Op::Fill:
        append(all[left].half[0].length), append_rule(right), append(all[left].half[1].length);
        break;
      default:
        append(1);
    }
  }
  return all;
}

}  // namespace

uint32_t count_events(const Grammar& grammar) { return measure(grammar).back().half[0].length; }

Large<Event> expand(const Grammar& grammar) {
  std::vector<Halves> all = measure(grammar);
  Large<Event> events(all.back().half[0].length + kShortCopy);
  Event* out = events.data();

  // A task is a rule << 1 with the number of a half, or kNone for a close.
  std::vector<uint32_t> tasks{uint32_t(grammar.size() - 1) << 1};
  auto push = [&](uint32_t rule, uint32_t side) { tasks.push_back(rule << 1 | side); };
  while (!tasks.empty()) {
    uint32_t task = tasks.back();
    tasks.pop_back();
    if (task == kNone) {
      *out++ = Event::of(Step::Close);
      continue;
    }
    uint32_t after = task & 1;
    Half& half = all[task >> 1].half[after];
    if (half.length == 0) continue;
    if (half.written != kNone) {
      out = copy_events(&events[half.written], half.length, out);
      continue;
    }
    half.written = uint32_t(out - events.data());
    bool to_the_end = after || !all[task >> 1].has_hole;
    auto [op, left, right] = grammar[task >> 1];
    switch (op) {
      case Op::Node:
        if (to_the_end) tasks.push_back(kNone);
        push(right, after);
        if (!after) *out++ = Event::of(Step::Open, left);
        break;
      case Op::Fill:
        if (to_the_end) push(left, 1);
        push(right, after);
        if (!after) push(left, 0);
        break;
      case Op::Concat:
        if (all[left].has_hole) {
          if (after) push(right, 0);
          push(left, after);
        } else {
          push(right, after);
          if (!after) push(left, 0);
        }
        break;
      case Op::Close:
        *out++ = Event::of(Step::Close);
        break;
      default:
        *out++ = Event::of(op == Op::Leaf ? Step::Leaf : Step::Open, left);
    }
  }
  events.resize(events.size() - kShortCopy);
  return events;
}

}  // namespace fslp::shape
