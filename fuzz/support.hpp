// What every C++ target needs.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "core/error.hpp"

namespace fslp {

inline void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "it is not true that %s\n", claim);
  std::abort();
}

inline void no_poll() {}

template <class Work>
void refusable(Work work) {
  try {
    work();
  } catch (const Error&) {
  }
}

}  // namespace fslp
