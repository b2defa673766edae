// The optional instructions that this processor has. Each use of one has a portable twin with the
// same results, and the environment variable FSLP_PORTABLE makes all of them take that twin.
#pragma once

#include <cstdlib>

#if defined(__x86_64__)
#define FSLP_X86
#include <cpuid.h>
#endif

namespace fslp {

struct CpuFeatures {
  bool avx2 = false, aes = false, sha = false;

  static CpuFeatures detect() {
    CpuFeatures found;
#ifdef FSLP_X86
    if (std::getenv("FSLP_PORTABLE")) return found;
    __builtin_cpu_init();
    found.avx2 = __builtin_cpu_supports("avx2");
    found.aes = __builtin_cpu_supports("aes");
    unsigned eax, ebx, ecx, edx;
    found.sha = __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && ebx & bit_SHA;
#endif
    return found;
  }
};

inline const CpuFeatures kCpu = CpuFeatures::detect();

}  // namespace fslp
