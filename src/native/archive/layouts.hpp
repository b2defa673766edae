// Other ways to write a stream's values than one after another, which a general codec packs better.
#pragma once

#include <span>

#include "archive/bytes.hpp"

namespace fslp::archive {

enum class Layout : uint8_t { Plain, Dictionary, Pattern };

// The marks in a pattern. No document has these bytes. All but kNumber are followed by a length.
enum Mark : char { kNumber = 1, kPadded, kLowerHex, kUpperHex };

inline constexpr size_t kSeries =
    8;  // the first numbers of a value each have a series of their own
inline constexpr uint8_t kDifferences = 0x10;

// To be stored back to back. Each part has statistics of its own.
using Parts = std::vector<std::string>;

// In these, a text is values that each end with a NUL.

// The distinct values, and an index for each value.
Parts as_dictionary(std::string_view text);

// Takes the numbers out of each value, or its runs of hexadecimal digits too, and keeps what is
// left in a dictionary. Numbers that change slowly are stored as differences.
Parts as_pattern(std::string_view text, bool hexadecimal);

// The values of a stream. A dictionary stays one, so that work on a value can be done once for each
// entry. Two entries may be equal.
struct Entries {
  std::string text;                    // the entries, each with a NUL, and then slack
  std::vector<uint32_t> starts = {0};  // of each entry in `text`, and then their end
  std::vector<uint32_t> codes;         // the entry of each value; if empty, each has its own

  uint32_t entry_count() const { return uint32_t(starts.size() - 1); }
  uint32_t size() const { return codes.empty() ? entry_count() : uint32_t(codes.size()); }
  uint32_t entry_of(uint32_t index) const { return codes.empty() ? index : codes[index]; }
  std::string_view entry(uint32_t number) const {
    return {text.data() + starts[number], starts[number + 1] - starts[number] - 1};
  }
  std::string_view value(uint32_t index) const { return entry(entry_of(index)); }
};

// Safe on any bytes: throws Error unless they give `count` values of `size` bytes in all.
Entries to_entries(Layout layout, std::string bytes, uint32_t count, uint32_t size);

// A guided stream is sorted, stably, by the latest value of another stream, its guide. Returns the
// rank of each value in that order. The indexes say where the values of the two stand in the block.
std::vector<uint32_t> guided_ranks(const Entries& guide, std::span<const uint32_t> guide_indexes,
                                   std::span<const uint32_t> indexes);

}  // namespace fslp::archive
