// The optional instructions that this processor has. Each use of one has a portable twin with the
// same results, and the environment variable FSLP_PORTABLE makes all of them take that twin.
#pragma once

#include <cstdlib>

#if defined(__x86_64__)
#define FSLP_X86
#define FSLP_WITH_AVX2 [[gnu::target("avx2"), gnu::flatten]]  // also for all that it calls
#include <cpuid.h>
#elif defined(__AARCH64EL__) && (defined(__linux__) || defined(__APPLE__))
#define FSLP_ARM
#ifdef __linux__
#include <sys/auxv.h>
#endif
#endif

namespace fslp {

struct CpuFeatures {
  bool avx2 = false, aes = false, sha = false;

  static CpuFeatures detect() {
    CpuFeatures found;
    if (std::getenv("FSLP_PORTABLE")) return found;
#ifdef FSLP_X86
    unsigned eax = 0, ebx = 0, ecx = 0, edx = 0, saved_registers = 0;
    __get_cpuid(1, &eax, &ebx, &ecx, &edx);
    found.aes = ecx & bit_AES;
    if (ecx & bit_OSXSAVE) asm("xgetbv" : "=a"(saved_registers), "=d"(edx) : "c"(0));
    if (__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) {
      found.avx2 = (ebx & bit_AVX2) && (saved_registers & 6) == 6;  // the system saves 256 bits
      found.sha = ebx & bit_SHA;
    }
#elif defined(FSLP_ARM) && defined(__linux__)
    found.aes = getauxval(AT_HWCAP) & HWCAP_AES;
#elif defined(FSLP_ARM)
    found.aes = true;  // every Apple processor has them
#endif
    return found;
  }
};

inline const CpuFeatures kCpu = CpuFeatures::detect();

}  // namespace fslp
