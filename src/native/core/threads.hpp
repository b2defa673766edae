// Running one piece of work on several threads.
#pragma once

#include <cstddef>

#include "core/function_ref.hpp"

namespace fslp {

// Calls `work` with each number below `threads`, with 0 on this thread, and waits for all. If the
// system has no thread to give, this one does that share too.
void on_threads(size_t threads, FunctionRef<void(size_t thread)> work);

}  // namespace fslp
