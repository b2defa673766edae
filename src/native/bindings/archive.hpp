// What the modules that write and read archives share.
#pragma once

#include "archive/bytes.hpp"
#include "bindings/support.hpp"

namespace fslp::archive {

// Signals reach only the main thread. The others are stopped by `check`, which raises.
inline Poll polling(nb::handle check) {
  return [check] {
    nb::gil_scoped_acquire locked;
    check_signals();
    check();
  };
}

}  // namespace fslp::archive
