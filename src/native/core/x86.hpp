// The intrinsics of x86-64, for functions that choose their own instruction set.
#pragma once

#include "core/cpu.hpp"

#ifdef FSLP_X86
#include <immintrin.h>
#ifdef _MSC_VER
// clang-cl leaves out those of the instruction sets that the whole file is not compiled for.
// clang-format off
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <shaintrin.h>
// clang-format on
#endif
#endif
