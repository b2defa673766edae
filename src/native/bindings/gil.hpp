// Giving up and taking the interpreter's lock, in a way that is safe in a daemon thread.
//
// Before Python 3.14, a thread that asks for the lock while the interpreter exits is ended by
// pthread_exit. With glibc that unwinds its stack, which aborts the process when it meets C++
// frames. So wherever our code may ask for the lock, such a thread goes to sleep instead, as it
// does by itself in later Pythons.
#pragma once

#include <Python.h>

#include <chrono>
#include <exception>
#include <thread>
#include <utility>

namespace fslp {

// Calls `work`, which may run Python code. Every call from C++ back into Python goes through this.
template <class Work, class... Arguments>
decltype(auto) call_python(Work&& work, Arguments&&... arguments) {
  try {
    return work(std::forward<Arguments>(arguments)...);
  } catch (...) {
    // The unwinding of pthread_exit is the only thing thrown here that is no C++ exception.
    while (!std::current_exception()) std::this_thread::sleep_for(std::chrono::hours(1));
    throw;
  }
}

class GilRelease {
 public:
  GilRelease() : state_(PyEval_SaveThread()) {}
  GilRelease(const GilRelease&) = delete;
  ~GilRelease() {
    call_python([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

class GilAcquire {
 public:
  GilAcquire() : state_(call_python(PyGILState_Ensure)) {}
  GilAcquire(const GilAcquire&) = delete;
  ~GilAcquire() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

}  // namespace fslp
