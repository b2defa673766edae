// What standard C++ lacks, in the dialect that GCC, clang and clang-cl share. No file outside core/
// uses a compiler's own types, builtins or assembly, and scripts/check_layers.py checks that.
#pragma once

#if defined(_MSC_VER) && !defined(__clang__)
#error "fslp cannot be built with MSVC, which lacks 128-bit integers and vectors; use clang-cl"
#endif

#include <cstdint>

// Stands after a lambda's parameters.
#define FSLP_INLINE_LAMBDA __attribute__((always_inline))

namespace fslp {

__extension__ typedef unsigned __int128 Wide;

// Sixteen bytes. The compiler turns its operators into the vector instructions of any processor.
typedef uint8_t Block __attribute__((vector_size(16)));
typedef int32_t FourIntegers __attribute__((vector_size(16)));

inline void prefetch(const void* address) { __builtin_prefetch(address); }

inline uint32_t byte_swapped(uint32_t word) { return __builtin_bswap32(word); }
inline uint64_t byte_swapped(uint64_t word) { return __builtin_bswap64(word); }

// The same pointer, in a register, and with nothing known of where it came from.
inline const char* opaque(const char* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

}  // namespace fslp
