// A sink that stands between a source of events and another sink.
#pragma once

#include "core/events.hpp"

namespace fslp {

// A stage is the locator of the next sink, because it may send an event later than it got it.
class Stage : public Sink, private Locator {
 public:
  // Lines are asked for only if `placed`, since they can be costly.
  Stage(Sink& next, bool placed) : next_(next), placed_(placed) { next.locator = this; }

 protected:
  uint64_t line() override { return is_late_ ? late_line_ : locator ? locator->line() : 0; }
  const std::string* lookup(std::string_view prefix) const override {
    return locator ? locator->lookup(prefix) : nullptr;
  }
  const Locator& as_locator() const { return *this; }
  uint64_t line_if_placed() { return placed_ ? line() : 0; }

  Sink& next_;
  const bool placed_;
  bool is_late_ = false;  // The event that is being sent was held back, and is from `late_line_`.
  uint64_t late_line_ = 0;
};

}  // namespace fslp
