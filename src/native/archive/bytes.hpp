// Small tools on texts that all parts of an archive share.
#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/hash_table.hpp"
#include "core/platform.hpp"
#include "shape/bytes.hpp"

namespace fslp::archive {

using bytes::ByteReader, bytes::damaged, bytes::put_sized, bytes::put_string, bytes::put_varint;

// Called now and then during long work. It may throw to stop that work.
using Poll = std::function<void()>;

// Every buffer that a document's text is copied from or to has this many spare bytes at its end.
inline constexpr size_t kSlack = 32;

inline constexpr uint64_t kGolden = 0x9E3779B97F4A7C15;

// The hash that the format specifies, which hides fslp::mix here. Its high bits are the good ones.
inline uint64_t mix(uint64_t hash, uint64_t value) {
  return ((hash << 23 | hash >> 41) + value + 1) * kGolden;
}

// Reserves room in a string or vector that will grow to about `count` items, in huge pages as far
// as they fit. An archive may declare a false count, so there is a limit.
template <class Items>
void reserve_large(Items& items, size_t count) {
  constexpr size_t kMostBytes = 1 << 25;
  items.reserve(std::min(count, kMostBytes / sizeof(items[0])));
  void* start = items.data();
  size_t size = items.capacity() * sizeof(items[0]);
  if (std::align(kHugePage, kHugePage, start, size)) {
    advise_huge_pages(start, size / kHugePage * kHugePage);
  }
}

inline std::string with_slack(std::string_view bytes) {
  std::string copy;
  copy.reserve(bytes.size() + kSlack);
  copy.append(bytes).append(kSlack, 0);
  return copy;
}

inline std::string_view without_slack(std::string_view bytes) {
  return bytes.substr(0, bytes.size() - kSlack);
}

// An empty text that has slack.
inline constexpr char kZeros[kSlack] = {};
inline constexpr std::string_view kEmpty(kZeros, 0);

// Copies a text that has slack. Most are short, and a copy of a fixed size is two instructions.
inline char* put_text(char* to, std::string_view text) {
  if (text.size() <= kSlack) {
    std::memcpy(to, text.data(), kSlack);
  } else {
    std::memcpy(to, text.data(), text.size());
  }
  return to + text.size();
}

// A line ends with LF, CR or CR LF. No piece of a block's text ends between those two.
inline uint64_t count_line_ends(std::string_view text) {
  uint64_t count = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    if (uint8_t(text[i]) > '\r') continue;
    count += text[i] == '\r' || (text[i] == '\n' && (!i || text[i - 1] != '\r'));
  }
  return count;
}

// Calls `visit` with each value of a text in which every value ends with a NUL.
template <class Visit>
void for_each_value(std::string_view text, Visit visit) {
  for (ByteReader values(text); values.left();) visit(values.string());
}

}  // namespace fslp::archive
