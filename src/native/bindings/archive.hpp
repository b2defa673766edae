// What the modules that write and read archives share.
#pragma once

#include "archive/bytes.hpp"
#include "bindings/support.hpp"

namespace fslp::archive {

template <class Work>
auto unlocked(Work work) {
  nb::gil_scoped_release release;
  return work();
}

template <class T>
nb::bytes pack(const std::vector<T>& items) {
  return nb::bytes(items.data(), items.size() * sizeof(T));
}

template <class T>
std::vector<T> unpack(const nb::bytes& bytes) {
  const T* items = static_cast<const T*>(bytes.data());
  return {items, items + bytes.size() / sizeof(T)};
}

// Signals reach only the main thread. The others are stopped by `check`, which raises.
inline Poll polling(nb::handle check) {
  return [check] {
    nb::gil_scoped_acquire locked;
    if (PyErr_CheckSignals()) throw nb::python_error();
    check();
  };
}

}  // namespace fslp::archive
