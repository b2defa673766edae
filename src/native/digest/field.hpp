// Keyed digests are residues modulo the prime 2^127 - 1.
#pragma once

#include "core/bytes.hpp"

namespace fslp {

using Digest = Wide;
inline constexpr Wide kPrime = (Wide(1) << 127) - 1;

constexpr Digest reduced(Wide x) {
  x = (x & kPrime) + (x >> 127);
  if (x >= kPrime) [[unlikely]]
    x -= kPrime;
  return x;
}

constexpr Digest plus(Digest a, Digest b) {
  // Unless the low word is nearly full, it takes the top bit without a carry, and the result is
  // below the prime. Compilers make much shorter code of this than of reduced().
  Wide sum = a + b;
  if (uint64_t(sum) >= UINT64_MAX - 1) [[unlikely]]
    sum = reduced(sum);
  uint64_t low = uint64_t(sum), high = uint64_t(sum >> 64);
  return Wide(high & INT64_MAX) << 64 | (low + (high >> 63));
}
// Random digests would never reach these cases.
static_assert(plus(kPrime - 1, 1) == 0 && plus(kPrime - 1, 2) == 1 && plus(kPrime, kPrime) == 0);
static_assert(plus(kPrime - 2, 1) == kPrime - 1 && plus(kPrime - 1, kPrime - 1) == kPrime - 2);
static_assert(plus(kPrime, Wide(1) << 64) == Wide(1) << 64);

inline Digest minus(Digest a, Digest b) { return reduced(a + (kPrime - b)); }

inline Digest times(Digest a, Digest b) {
  uint64_t a0 = uint64_t(a), a1 = uint64_t(a >> 64), b0 = uint64_t(b), b1 = uint64_t(b >> 64);
  Wide bottom = Wide(a0) * b0, middle = Wide(a0) * b1 + Wide(a1) * b0 + uint64_t(bottom >> 64);
  Wide low = middle << 64 | uint64_t(bottom), high = Wide(a1) * b1 + (middle >> 64);
  // 2^127 is 1, so the product is the sum of its lowest 127 bits and the rest.
  return reduced((low & kPrime) + (high << 1 | low >> 127));
}

inline Digest power(Digest base, uint64_t exponent) {
  Digest result = 1;
  for (; exponent; exponent >>= 1, base = times(base, base)) {
    if (exponent & 1) result = times(result, base);
  }
  return result;
}

}  // namespace fslp
