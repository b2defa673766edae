// SHA-256 as FIPS 180-4 defines it. Python's own would need the GIL for every node.
#pragma once

#include <array>
#include <string_view>

#include "core/bytes.hpp"

namespace fslp {

using Sha256 = std::array<uint8_t, 32>;

// The digest of `start` followed by `rest`.
Sha256 sha256(std::string_view start, std::string_view rest = {});

// A message that is short enough to fit, with its padding, into one of SHA-256's blocks.
struct ShortMessage {
  static constexpr size_t kLongest = 55;

  ShortMessage() = default;
  explicit ShortMessage(std::string_view text) {
    constexpr size_t kQuarter = sizeof(Block);
    const Block positions = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const Block end = uint8_t(text.size()) - positions;
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; ++i) {
      if (i == 2 && text.size() < 2 * kQuarter) break;  // the usual case
      size_t from = std::min(i * kQuarter, text.size());
      quarters[i] = load_short({text.data() + from, std::min(text.size() - from, kQuarter)}) |
                    (Block(end == uint8_t(i * kQuarter)) & 0x80);
    }
    quarters[3] |= block_of(Wide(byte_swapped(uint64_t(8 * text.size()))) << 64);
  }

  bool operator==(const ShortMessage& other) const {
    auto differ = [&](size_t i) { return quarters[i] ^ other.quarters[i]; };
    return !any(differ(0) | differ(1) | differ(2) | differ(3));
  }

  Block quarters[4] = {};
};

Sha256 sha256(const ShortMessage& message);

}  // namespace fslp
