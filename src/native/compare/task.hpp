// A yes-or-no computation that is written as a recursive function, and runs on a stack in the heap.
//
// `co_await` takes the place of a call, so the depth of a tree cannot overflow the machine's stack.
#pragma once

#include <coroutine>
#include <vector>

namespace fslp {

class [[nodiscard]] Task {
 public:
  struct promise_type;
  using Handle = std::coroutine_handle<promise_type>;

  struct promise_type {
    Task get_return_object() { return Task(Handle::from_promise(*this)); }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    void return_value(bool value) { *answer = value; }
    void unhandled_exception() { throw; }

    bool* answer;
    std::vector<Handle>* stack;
  };

  // An answer that needs no computation.
  explicit Task(bool answer) : answer_(answer) {}

  // A task must be either run or awaited, once.
  bool run() {
    struct Stack : std::vector<Handle> {
      ~Stack() {
        for (; !empty(); pop_back()) back().destroy();
      }
    } stack;
    if (handle_) start(stack);
    while (!stack.empty()) {
      Handle top = stack.back();
      top.resume();
      if (top.done()) stack.pop_back(), top.destroy();
    }
    return answer_;
  }

  bool await_ready() const { return !handle_; }
  void await_suspend(Handle caller) { start(*caller.promise().stack); }
  bool await_resume() const { return answer_; }

 private:
  explicit Task(Handle handle) : handle_(handle) {}

  void start(std::vector<Handle>& stack) {
    handle_.promise().answer = &answer_;
    handle_.promise().stack = &stack;
    stack.push_back(handle_);
  }

  Handle handle_;
  bool answer_ = false;
};

}  // namespace fslp
