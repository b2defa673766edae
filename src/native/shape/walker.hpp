#pragma once

#include <span>

#include "shape/rules.hpp"

namespace fslp::shape {

// Goes through the events of a grammar in order, and stops at some rules, which the caller may then
// enter or pass over. So a walk can cost far less than its events.
class Walker {
 public:
  struct Next {
    enum { Event, Stop, Left, End } what;  // Left: the innermost rule that was entered has ended
    shape::Event event = {};
    uint32_t rule = 0;  // of a Stop
  };

  // `stops` has a byte for each rule. No rule with a hole may be a stop.
  Walker(const Grammar& grammar, std::span<const uint8_t> stops);

  Next next();
  // After a Stop: makes the rule's events come next. With `tell_end`, a Left follows them.
  void enter(uint32_t rule, bool tell_end);

 private:
  struct Task {
    enum : uint32_t { Visit, Enter, Close, Leave } what;
    uint32_t rule = 0;
  };

  const Grammar& grammar_;
  std::span<const uint8_t> stops_;
  std::vector<Task> tasks_;
  std::vector<uint32_t> arguments_;  // of the coming holes, the next one last
};

}  // namespace fslp::shape
