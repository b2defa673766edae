// SHA-256 as FIPS 180-4 defines it.
#include "digest/sha256.hpp"

#include <bit>

#include "digest/siphash.hpp"

// The sanitized build keeps to the portable code, so that the tests run both.
#if defined(__x86_64__) && !defined(__SANITIZE_ADDRESS__)
#define FSLP_SHA_INSTRUCTIONS
#include <cpuid.h>
#include <immintrin.h>
#endif

namespace fslp {
namespace {

// The first 32 bits after the point of the square or cube roots of the first primes.
template <size_t count>
constexpr std::array<uint32_t, count> root_fractions(int degree) {
  std::array<uint32_t, count> fractions{};
  for (size_t found = 0, n = 2; found < count; ++n) {
    bool prime = true;
    for (size_t d = 2; d * d <= n; ++d) prime &= n % d != 0;
    if (!prime) continue;
    Wide root = 0;
    for (int bit = 36; bit--;) {
      Wide next = root | Wide(1) << bit;
      if (next * next * (degree == 3 ? next : 1) <= Wide(n) << 32 * degree) root = next;
    }
    fractions[found++] = uint32_t(root);
  }
  return fractions;
}

constexpr auto kInitial = root_fractions<8>(2);
constexpr auto kRounds = root_fractions<64>(3);

using State = std::array<uint32_t, 8>;

void absorb_portably(State& state, const char* block) {
  using std::rotr;
  uint32_t w[16] = {};
  for (int i = 0; i < 64; ++i) w[i / 4] = w[i / 4] << 8 | uint8_t(block[i]);
  auto [a, b, c, d, e, f, g, h] = state;
#pragma GCC unroll 64
  for (int i = 0; i < 64; ++i) {
    if (i >= 16) {
      uint32_t x = w[(i + 1) & 15], y = w[(i + 14) & 15];
      w[i & 15] += w[(i + 9) & 15] + (rotr(x, 7) ^ rotr(x, 18) ^ x >> 3) +
                   (rotr(y, 17) ^ rotr(y, 19) ^ y >> 10);
    }
    uint32_t t =
        h + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25)) + (g ^ (e & (f ^ g))) + kRounds[i] + w[i & 15];
    uint32_t u = (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22)) + ((a & b) | (c & (a | b)));
    h = g, g = f, f = e, e = d + t, d = c, c = b, b = a, a = t + u;
  }
  uint32_t* word = state.data();
  for (uint32_t part : {a, b, c, d, e, f, g, h}) *word++ += part;
}

#ifdef FSLP_SHA_INSTRUCTIONS
// The instructions keep a, b, e, f in one register and c, d, g, h in another, highest first.
__attribute__((target("sha,sse4.1"))) void absorb_natively(State& state, const char* block) {
  auto& [a, b, c, d, e, f, g, h] = state;
  const __m128i old_abef = _mm_set_epi32(int(a), int(b), int(e), int(f));
  const __m128i old_cdgh = _mm_set_epi32(int(c), int(d), int(g), int(h));
  const __m128i big_endian = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
  __m128i abef = old_abef, cdgh = old_cdgh, w[4];
#pragma GCC unroll 16
  for (int i = 0; i < 16; ++i) {
    __m128i& words = w[i & 3];
    if (i < 4) {
      words = _mm_loadu_si128(reinterpret_cast<const __m128i*>(block) + i);
      words = _mm_shuffle_epi8(words, big_endian);
    } else {
      words = _mm_add_epi32(_mm_sha256msg1_epu32(words, w[(i + 1) & 3]),
                            _mm_alignr_epi8(w[(i + 3) & 3], w[(i + 2) & 3], 4));
      words = _mm_sha256msg2_epu32(words, w[(i + 3) & 3]);
    }
    __m128i sums =
        _mm_add_epi32(words, _mm_loadu_si128(reinterpret_cast<const __m128i*>(kRounds.data()) + i));
    cdgh = _mm_sha256rnds2_epu32(cdgh, abef, sums);
    abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_unpackhi_epi64(sums, sums));
  }
  auto x = std::bit_cast<std::array<uint32_t, 4>>(_mm_add_epi32(abef, old_abef));
  auto y = std::bit_cast<std::array<uint32_t, 4>>(_mm_add_epi32(cdgh, old_cdgh));
  state = {x[3], x[2], y[3], y[2], x[1], x[0], y[1], y[0]};
}

const auto absorb = [] {
  unsigned a, b, c, d;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_SHA ? absorb_natively : absorb_portably;
}();
#else
constexpr auto absorb = absorb_portably;
#endif

}  // namespace

Sha256 sha256(std::string_view message) {
  State state = kInitial;
  uint64_t bits = 8 * uint64_t(message.size());
  for (; message.size() >= 64; message.remove_prefix(64)) absorb(state, message.data());
  char tail[128] = {};
  tail[message.copy(tail, 64)] = '\x80';
  size_t size = message.size() < 56 ? 64 : 128;
  for (size_t i = 0; i < 8; ++i) tail[size - 1 - i] = char(bits >> 8 * i);
  for (size_t i = 0; i < size; i += 64) absorb(state, tail + i);
  Sha256 digest;
#pragma GCC unroll 32
  for (size_t i = 0; i < 32; ++i) digest[i] = uint8_t(state[i / 4] >> (24 - i % 4 * 8));
  return digest;
}

}  // namespace fslp
