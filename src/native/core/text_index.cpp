#include "core/text_index.hpp"

#include "core/text.hpp"
#include "core/x86.hpp"

namespace fslp {
namespace {

constexpr ByteSet kLineFeed([](int byte) { return byte == '\n'; });
constexpr ByteSet kReturn([](int byte) { return byte == '\r'; });

using Sets = std::span<const ByteSet* const>;

// Where the valid characters end, if they are known to reach at least to the one that starts at p.
const char* end_of_valid(const char* p, const char* end, Characters allowed) {
  constexpr uint64_t kEveryByte = 0x0101010101010101;
  while (p < end) {
    // A byte below 0x20 or above 0x7F has its high bit set before or after this subtraction.
    uint64_t word = end - p >= 8 ? load<uint64_t>(p) : 0;
    if (!((word | (word - 0x20 * kEveryByte)) & 0x80 * kEveryByte)) {
      p += 8;
      continue;
    }
    int length = utf8_length(p);
    if (!length || length > end - p) break;
    if (allowed == Characters::Xml && !is_xml_character(decode_utf8(p))) break;
    p += length;
  }
  return p;
}

// Each step takes eight bytes, looks up the sets of each, and transposes those eight rows of bits.
void index_portably(const char* text, size_t size, Sets sets, uint8_t* const* bitmaps) {
  std::array<uint8_t, 256> sets_of{};
  for (size_t set = 0; set < sets.size(); ++set) {
    for (size_t byte = 0; byte < 256; ++byte) sets_of[byte] |= sets[set]->has(uint8_t(byte)) << set;
  }
  for (size_t at = 0; at < size; at += 8) {
    uint64_t rows = 0;
    for (size_t i = 0; i < 8; ++i) rows |= uint64_t(sets_of[uint8_t(text[at + i])]) << 8 * i;
    for (size_t set = 0; set < sets.size(); ++set) {
      bitmaps[set][at / 8] = uint8_t((rows >> set & 0x0101010101010101) * 0x0102040810204080 >> 56);
    }
  }
}

#ifdef FSLP_X86
typedef uint8_t Bytes32 __attribute__((vector_size(32)));

// Passes over a start of the text that is valid, and returns the start of a character near its end.
// Each byte is judged with the three before it, so the text must start with three bytes checked.
[[gnu::target("avx2")]] const char* skip_valid_avx2(const char* p, const char* end, bool xml) {
  for (; end - p >= 32; p += 32) {
    Bytes32 byte, back1, back2, back3;
    std::memcpy(&byte, p, 32), std::memcpy(&back3, p - 3, 32);
    decltype(byte == 0) bad{};
    if (xml) bad = (byte < 0x20) & (byte != '\n') & (byte != '\t') & (byte != '\r');
    if (_mm256_movemask_epi8(__m256i(byte | back3))) {
      std::memcpy(&back1, p - 1, 32), std::memcpy(&back2, p - 2, 32);
      auto must_continue = (back1 >= 0xC0) | (back2 >= 0xE0) | (back3 >= 0xF0);
      bad |= must_continue ^ ((byte & 0xC0) == 0x80);
      bad |= ((byte & 0xFE) == 0xC0) | (byte >= 0xF5);
      auto low = byte <= 0x9F, lowest = byte <= 0x8F;
      bad |= ((back1 == 0xE0) & low) | ((back1 == 0xF0) & lowest);    // a shorter form exists
      bad |= ((back1 == 0xED) & ~low) | ((back1 == 0xF4) & ~lowest);  // a surrogate, or too high
      if (xml) bad |= (back2 == 0xEF) & (back1 == 0xBF) & (byte >= 0xBE);
    }
    if (_mm256_movemask_epi8(__m256i(bad))) break;
  }
  do --p;
  while (is_continuation(*p));
  return p;
}

[[gnu::target("avx2")]] void index_avx2(const char* text, size_t size, Sets sets,
                                        uint8_t* const* bitmaps) {
  // A shuffle gives zero for an index with its high bit set, so a high byte is never an exception.
  const __m256i powers = _mm256_set1_epi64x(int64_t(0x8040201008040201));
  const __m256i low_half = _mm256_set1_epi8(0x0F), zero = _mm256_setzero_si256();
  constexpr size_t kStretch = 4096;  // stays in the first cache while each set goes over it
  for (size_t from = 0; from < size; from += kStretch) {
    size_t count = std::min(kStretch, size - from) / 32;
    auto* bytes = reinterpret_cast<const __m256i*>(text + from);
    __m256i bits[kStretch / 32];
    for (size_t i = 0; i < count; ++i) {
      __m256i high_half = _mm256_srli_epi16(_mm256_loadu_si256(bytes + i), 4) & low_half;
      bits[i] = _mm256_shuffle_epi8(powers, high_half);
    }
    for (size_t set = 0; set < sets.size(); ++set) {
      __m256i rows = _mm256_broadcastsi128_si256(load<__m128i>(sets[set]->exceptions.data()));
      uint32_t flip = sets[set]->has_high_bytes ? 0 : UINT32_MAX;
      uint8_t* out = bitmaps[set] + from / 8;
#pragma GCC unroll 4
      for (size_t i = 0; i < count; ++i) {
        __m256i exception = _mm256_shuffle_epi8(rows, _mm256_loadu_si256(bytes + i)) & bits[i];
        uint32_t members =
            uint32_t(_mm256_movemask_epi8(_mm256_cmpeq_epi8(exception, zero))) ^ flip;
        std::memcpy(out + 4 * i, &members, 4);
      }
    }
  }
}
#endif

}  // namespace

size_t valid_length(std::string_view text, Characters allowed) {
  const char *p = text.data(), *end = p + text.size();
#ifdef FSLP_X86
  if (kCpu.avx2) {
    p = end_of_valid(p, p + std::min<size_t>(text.size(), 8), allowed);
    if (p - text.data() >= 3) p = skip_valid_avx2(p, end, allowed == Characters::Xml);
  }
#endif
  return size_t(end_of_valid(p, end, allowed) - text.data());
}

void TextIndex::build(std::string_view text, std::span<const ByteSet> sets) {
  start_ = text.data(), end_ = start_ + text.size();
  std::array<const ByteSet*, kMostSets + 2> all{};
  size_t count = 0;
  for (const ByteSet& set : sets) all[count++] = &set;
  all[line_feeds_ = count++] = &kLineFeed;
  all[returns_ = count++] = &kReturn;

  // The final zero is indexed too, and a search may load a word that starts at its bit.
  size_t size = (text.size() / 64 + 1) * 64, stride = size / 8 + 8;
  if (storage_.size() < count * stride) storage_.resize(count * stride);
  for (size_t set = 0; set < count; ++set) bitmaps_[set] = storage_.data() + set * stride;
#ifdef FSLP_X86
  if (kCpu.avx2) return index_avx2(start_, size, Sets(all.data(), count), bitmaps_.data());
#endif
  index_portably(start_, size, Sets(all.data(), count), bitmaps_.data());
}

uint64_t TextIndex::count_line_ends(const char* from, const char* to) const {
  size_t first = size_t(from - start_), last = size_t(to - start_);
  uint64_t total = 0, wanted = UINT64_MAX << first % 64;
  uint64_t carried_return = first >= 64 ? word(returns_, first / 64 - 1) >> 63 : 0;
  for (size_t i = first / 64; i <= last / 64; ++i, wanted = UINT64_MAX) {
    if (i == last / 64) wanted &= ~(UINT64_MAX << last % 64);
    uint64_t returns = word(returns_, i);
    uint64_t ends = (returns | (word(line_feeds_, i) & ~(returns << 1 | carried_return))) & wanted;
    carried_return = returns >> 63;
    if (ends) total += uint64_t(std::popcount(ends));
  }
  return total;
}

const char* TextIndex::line_start(const char* p) const {
  size_t at = size_t(p - start_);
  uint64_t wanted = ~(UINT64_MAX << at % 64);
  for (size_t i = at / 64 + 1; i--; wanted = UINT64_MAX) {
    uint64_t ends = (word(returns_, i) | word(line_feeds_, i)) & wanted;
    if (ends) return start_ + 64 * i + std::bit_width(ends);
  }
  return nullptr;
}

}  // namespace fslp
