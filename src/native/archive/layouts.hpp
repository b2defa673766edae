// Other ways to write a stream's values than one after another, which a general codec packs better.
#pragma once

#include <optional>

#include "archive/bytes.hpp"

namespace fslp::archive {

enum class Layout : uint8_t { Text, Dictionary, Pattern };

// To be stored back to back. Each part has statistics of its own.
using Parts = std::vector<std::string>;

// In these, a text is values that each end with a NUL.

// The distinct values, and an index for each value.
Parts as_dictionary(std::string_view text);

// Takes the numbers out of each value, or its runs of hexadecimal digits too, and keeps what is
// left in a dictionary. Numbers that change slowly are stored as differences.
Parts as_pattern(std::string_view text, bool hexadecimal);

// Safe on any bytes: throws Error unless they give `count` values of `size` bytes in all.
std::string to_text(Layout layout, std::string_view bytes, uint32_t count, uint32_t size);

// A guided stream is sorted, stably, by the latest value of another stream, its guide. Given how
// many values of the guide come before each value, returns each value's rank in that order.
std::vector<uint32_t> guided_ranks(std::string_view guide, std::vector<uint32_t> seen);

}  // namespace fslp::archive
