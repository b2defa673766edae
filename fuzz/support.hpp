// What every C++ target needs.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>

namespace fslp {

inline void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "it is not true that %s\n", claim);
  std::abort();
}

}  // namespace fslp
