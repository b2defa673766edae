#pragma once

#include <atomic>
#include <memory>
#include <mutex>

namespace fslp::archive {

// A value that is made when it is first asked for, by one thread while the others wait. If making
// it throws, the next caller tries again.
template <class Value>
class Lazy {
 public:
  template <class Make>
  const Value& get(Make make) const {
    if (!is_ready()) {
      std::lock_guard lock(mutex_);
      if (!value_) value_.reset(new Value(make()));
      ready_.store(true, std::memory_order_release);
    }
    return *value_;
  }

  bool is_ready() const { return ready_.load(std::memory_order_acquire); }

 private:
  mutable std::atomic<bool> ready_ = false;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Value> value_;
};

}  // namespace fslp::archive
