// The block-sorting codec: the Burrows-Wheeler transform, move-to-front, and an adaptive coder. On
// text it lies between Zstandard and mixing, in size and in speed.
// docs/specifications/format-sorting.md defines it.
#pragma once

#include "archive/bytes.hpp"

namespace fslp::archive {

inline constexpr uint32_t kMostSorted = (1 << 24) - 1;  // bytes of content

std::string sort_encode(std::string_view text);

// Safe on any bytes: throws Error unless they are the whole code of `size` bytes.
std::string sort_decode(std::string_view code, uint32_t size);

}  // namespace fslp::archive
