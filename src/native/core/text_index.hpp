// The first of a reader's two passes, and the only one with vector instructions. It checks the
// characters of a text, and notes in bitmaps where the bytes of a few sets stand. The second pass
// then finds the end of each token with one look at a bitmap, and no loop over bytes.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "core/bytes.hpp"

namespace fslp {

// A text that is indexed must be followed by this many readable bytes.
inline constexpr size_t kPadding = 64;

enum class Characters {
  Unicode,
  Xml,  // no U+FFFE or U+FFFF, and no control characters but tab, line feed and carriage return
};

// The length of the longest start of `text` that is whole, allowed characters in UTF-8.
// `text` must be followed by a zero byte.
size_t valid_length(std::string_view text, Characters allowed);

// A set of bytes that holds either all of those from 0x80 up, or none.
class ByteSet {
 public:
  template <class Test>
  constexpr explicit ByteSet(Test holds) : has_high_bytes(holds(0x80)) {
    for (int byte = 0; byte < 0x80; ++byte) {
      if (holds(byte) != has_high_bytes) exceptions[byte % 16] |= uint8_t(1 << byte / 16);
    }
  }

  constexpr bool has(uint8_t byte) const {
    return has_high_bytes != bool(exceptions[byte % 16] >> byte / 16 & 1);
  }

  bool has_high_bytes;
  // The ASCII bytes that are not like the high ones. A byte's low half picks a row, and its high
  // half a bit in the row, so that one vector shuffle looks up many bytes at once.
  std::array<uint8_t, 16> exceptions{};
};

class TextIndex {
 public:
  static constexpr size_t kMostSets = 6;

  // `text` is followed by a zero byte. Every set must hold that byte, so that searches end there.
  void build(std::string_view text, std::span<const ByteSet> sets);

  // The first byte from `p` on that is in the set with this number.
  const char* find(size_t set, const char* p) const {
    const uint8_t* bitmap = bitmaps_[set];
    for (size_t at = size_t(p - start_);; at += 56) {
      if (uint64_t bits = load_little_endian(bitmap + at / 8) >> at % 8) [[likely]] {
        return start_ + at + std::countr_zero(bits);
      }
    }
  }

  // A line ends at a carriage return, and at a line feed that does not follow one.
  uint64_t count_line_ends(const char* from, const char* to) const;
  // The byte after the last line feed or carriage return before `p`, or null if there is none.
  const char* line_start(const char* p) const;

  const char* end() const { return end_; }

 private:
  uint64_t word(size_t set, size_t number) const {
    return load_little_endian(bitmaps_[set] + 8 * number);
  }

  const char *start_ = nullptr, *end_ = nullptr;
  // After the caller's sets come two of our own, for the line feeds and the carriage returns.
  std::array<uint8_t*, kMostSets + 2> bitmaps_{};
  size_t line_feeds_ = 0, returns_ = 0;
  std::vector<uint8_t> storage_;
};

}  // namespace fslp
