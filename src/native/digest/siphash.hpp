// SipHash-2-4 with 128 bits of output, after Aumasson and Bernstein's "SipHash: a fast short-input
// PRF".
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "core/bytes.hpp"

namespace fslp {

inline Wide siphash(Wide key, std::string_view message) {
  uint64_t low = uint64_t(key), high = uint64_t(key >> 64);
  uint64_t a = low ^ 0x736f6d6570736575, b = high ^ 0x646f72616e646f6d ^ 0xee;
  uint64_t c = low ^ 0x6c7967656e657261, d = high ^ 0x7465646279746573;
  auto two_rounds = [&]() FSLP_INLINE_LAMBDA {
    for (int i = 0; i < 2; ++i) {
      a += b, c += d;
      b = std::rotl(b, 13) ^ a, d = std::rotl(d, 16) ^ c;
      a = std::rotl(a, 32) + d, c += b;
      b = std::rotl(b, 17) ^ c, d = std::rotl(d, 21) ^ a;
      c = std::rotl(c, 32);
    }
  };
  auto absorb = [&](uint64_t word) FSLP_INLINE_LAMBDA { d ^= word, two_rounds(), a ^= word; };
  auto squeeze = [&]() FSLP_INLINE_LAMBDA { return two_rounds(), two_rounds(), a ^ b ^ c ^ d; };
  auto word_at = [&](size_t i) {
    uint64_t word;
    std::memcpy(&word, message.data() + i, 8);
    return std::endian::native == std::endian::little ? word : byte_swapped(word);
  };

  size_t size = message.size(), rest = size % 8;
  for (size_t i = 0; i + 8 <= size; i += 8) absorb(word_at(i));
  uint64_t last = 0;
  if (size < 8) {
    for (size_t i = 0; i < rest; ++i) last |= uint64_t(uint8_t(message[i])) << (8 * i);
  } else if (rest) {
    last = word_at(size - 8) >> (64 - 8 * rest);
  }
  absorb(last | uint64_t(size) << 56);
  c ^= 0xee;
  uint64_t first = squeeze();
  b ^= 0xdd;
  return Wide(squeeze()) << 64 | first;
}

}  // namespace fslp
