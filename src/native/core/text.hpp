// Scanning and encoding of UTF-8 text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>

#if defined(__SSE2__) && !defined(FSLP_PORTABLE)
#include <emmintrin.h>
#define FSLP_SSE2
#endif

namespace fslp {

// Text that is scanned with find_stop is followed by this many zero bytes.
inline constexpr size_t kPadding = 16;

inline std::string_view between(const char* from, const char* to) {
  return {from, size_t(to - from)};
}

inline bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline const char* skip_space(const char* p) {
  while (is_space(*p)) ++p;
  return p;
}

inline bool is_blank(std::string_view text) {
  for (char c : text) {
    if (!is_space(c)) return false;
  }
  return true;
}

// What ends a scan, besides the bytes that it lists. Each class holds the zero of the padding.
enum class Also { Zero, Control, ControlOrNonAscii };

template <Also also, char... listed>
const char* find_stop(const char* p) {
#ifdef FSLP_SSE2
  for (;; p += 16) {
    __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(p));
    __m128i hits =
        also == Also::ControlOrNonAscii
            ? _mm_cmplt_epi8(bytes, _mm_set1_epi8(0x20))
            : _mm_cmpeq_epi8(_mm_and_si128(bytes, _mm_set1_epi8(also == Also::Zero ? -1 : -0x20)),
                             _mm_setzero_si128());
    ((hits = _mm_or_si128(hits, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(listed)))), ...);
    if (int mask = _mm_movemask_epi8(hits)) return p + __builtin_ctz(unsigned(mask));
  }
#else
  for (;; ++p) {
    uint8_t c = uint8_t(*p);
    if (c < (also == Also::Zero ? 1 : 0x20) || (also == Also::ControlOrNonAscii && c >= 0x80) ||
        ((*p == listed) || ...)) {
      return p;
    }
  }
#endif
}

// The length of the valid UTF-8 sequence at p, or 0. Reads no further than the first bad byte.
inline int utf8_length(const char* p) {
  auto within = [p](int i, int low, int high) {
    return uint8_t(p[i]) >= low && uint8_t(p[i]) <= high;
  };
  uint8_t first = uint8_t(*p);
  if (first < 0x80) return 1;
  int low = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
  int high = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
  if (!within(0, 0xC2, 0xF4) || !within(1, low, high)) return 0;
  if (first < 0xE0) return 2;
  if (!within(2, 0x80, 0xBF)) return 0;
  if (first < 0xF0) return 3;
  return within(3, 0x80, 0xBF) ? 4 : 0;
}

inline void append_utf8(uint32_t code, std::string& out) {
  if (code < 0x80) return out.push_back(char(code));
  int rest = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out.push_back(char(0xFF80 >> rest | code >> (6 * rest)));
  while (rest--) out.push_back(char(0x80 | (code >> (6 * rest) & 0x3F)));
}

// Appends `text` with no white space at its ends, and one blank for each run within it.
template <class IsSpace>
void append_collapsed(std::string_view text, IsSpace spacing, std::string& out) {
  bool started = false, gap = false;
  for (char c : text) {
    if (spacing(c)) {
      gap = started;
      continue;
    }
    if (gap) out.push_back(' ');
    out.push_back(c);
    started = true;
    gap = false;
  }
}

struct TextHash {
  using is_transparent = void;
  size_t operator()(std::string_view text) const { return std::hash<std::string_view>{}(text); }
};

// A map from strings that can be searched with a view.
template <class Value>
using TextMap = std::unordered_map<std::string, Value, TextHash, std::equal_to<>>;

}  // namespace fslp
