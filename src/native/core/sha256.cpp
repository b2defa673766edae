#include "core/sha256.hpp"

#include <bit>
#include <initializer_list>

#include "core/x86.hpp"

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

constexpr size_t kBlockSize = 64;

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

// A padded message, as some runs of whole blocks.
using Blocks = std::initializer_list<std::string_view>;

Sha256 hash_portably(Blocks message) {
  State state = kInitial;
  for (std::string_view run : message) {
    for (size_t at = 0; at < run.size(); at += kBlockSize) absorb_portably(state, run.data() + at);
  }
  Sha256 digest;
  for (size_t i = 0; i < digest.size(); ++i) digest[i] = uint8_t(state[i / 4] >> (24 - i % 4 * 8));
  return digest;
}

#ifdef FSLP_X86
// The instructions keep a, b, e, f in one register and c, d, g, h in another, highest first.
[[gnu::target("sha,sse4.1")]] Sha256 hash_natively(Blocks message) {
  const auto [a, b, c, d, e, f, g, h] = kInitial;
  __m128i abef = _mm_set_epi32(int(a), int(b), int(e), int(f));
  __m128i cdgh = _mm_set_epi32(int(c), int(d), int(g), int(h));
  const __m128i big_endian = _mm_set_epi64x(0x0c0d0e0f08090a0b, 0x0405060700010203);
  for (std::string_view run : message) {
    for (size_t at = 0; at < run.size(); at += kBlockSize) {
      __m128i old_abef = abef, old_cdgh = cdgh, w[4];
#pragma GCC unroll 16
      for (int i = 0; i < 16; ++i) {
        __m128i& words = w[i & 3];
        if (i < 4) {
          words = _mm_shuffle_epi8(load<__m128i>(run.data() + at + 16 * i), big_endian);
        } else {
          words = _mm_add_epi32(_mm_sha256msg1_epu32(words, w[(i + 1) & 3]),
                                _mm_alignr_epi8(w[(i + 3) & 3], w[(i + 2) & 3], 4));
          words = _mm_sha256msg2_epu32(words, w[(i + 3) & 3]);
        }
        __m128i sums = _mm_add_epi32(words, load<__m128i>(kRounds.data() + 4 * i));
        cdgh = _mm_sha256rnds2_epu32(cdgh, abef, sums);
        abef = _mm_sha256rnds2_epu32(abef, cdgh, _mm_unpackhi_epi64(sums, sums));
      }
      abef = _mm_add_epi32(abef, old_abef), cdgh = _mm_add_epi32(cdgh, old_cdgh);
    }
  }
  const __m128i reversed = _mm_set_epi64x(0x0001020304050607, 0x08090a0b0c0d0e0f);
  __m128i halves[] = {_mm_shuffle_epi8(_mm_unpackhi_epi64(cdgh, abef), reversed),
                      _mm_shuffle_epi8(_mm_unpacklo_epi64(cdgh, abef), reversed)};
  return load<Sha256>(halves);
}
#endif

Sha256 hash(Blocks message) {
#ifdef FSLP_X86
  if (kCpu.sha) return hash_natively(message);
#endif
  return hash_portably(message);
}

// Pads the `size` last bytes of a message, which lie in `tail` and have two blocks of room behind.
std::string_view padded(char* tail, size_t size, uint64_t message_size) {
  size_t padded_size = (size + 8) / kBlockSize * kBlockSize + kBlockSize;
  std::memset(tail + size, 0, kBlockSize);
  tail[size] = '\x80';
  Block length = block_of(byte_swapped(uint64_t(8 * message_size)));
  std::memcpy(tail + padded_size - 8, &length, 8);
  return {tail, padded_size};
}

}  // namespace

Sha256 sha256(const ShortMessage& message) {
  return hash({{reinterpret_cast<const char*>(message.quarters), kBlockSize}});
}

Sha256 sha256(std::string_view start, std::string_view rest) {
  constexpr size_t kLongestCopied = 8 * kBlockSize;
  char tail[kLongestCopied + 2 * kBlockSize];
  size_t size = start.size() + rest.size();
  if (size <= kLongestCopied) {
    ByteStack::copy(rest, ByteStack::copy(start, tail));
    return hash({padded(tail, size, size)});
  }
  // Only the block in which the two parts meet and the last one are copied.
  auto take_blocks = [](std::string_view& part) {
    std::string_view blocks = part.substr(0, part.size() / kBlockSize * kBlockSize);
    part.remove_prefix(blocks.size());
    return blocks;
  };
  std::string_view first = take_blocks(start);
  char border[kBlockSize];
  size_t in_border = start.copy(border, kBlockSize);
  size_t borrowed = rest.copy(border + in_border, kBlockSize - in_border);
  std::string_view middle(border, in_border + borrowed);
  rest.remove_prefix(borrowed);
  if (middle.size() < kBlockSize) std::swap(middle, rest);
  std::string_view second = take_blocks(rest);
  return hash({first, middle, second, padded(tail, rest.copy(tail, kBlockSize), size)});
}

}  // namespace fslp
