// Short strings of bytes. Most names and values have under 16 bytes, and are best handled in one
// vector register: a loop, or a call of memcpy, would mispredict a branch on every other length.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <string_view>

#include "core/compiler.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define FSLP_EXACT_LOADS
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define FSLP_EXACT_LOADS
#endif
#endif

namespace fslp {

template <class Value>
Value load(const void* from) {
  Value value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

inline uint64_t load_little_endian(const void* from) {
  uint64_t word = load<uint64_t>(from);
  return std::endian::native == std::endian::little ? word : byte_swapped(word);
}

// A block holds a number with its lowest byte first.
inline Block block_of(Wide number) {
  typedef uint64_t Words __attribute__((vector_size(16)));
  uint64_t low = uint64_t(number), high = uint64_t(number >> 64);
  return Block(Words{load_little_endian(&low), load_little_endian(&high)});
}

inline Wide wide_of(Block block) {
  typedef uint64_t Words __attribute__((vector_size(16)));
  uint64_t low = Words(block)[0], high = Words(block)[1];
  return Wide(load_little_endian(&high)) << 64 | load_little_endian(&low);
}

// Whether any byte of a block, or of a comparison of blocks, is not zero.
template <class Lanes>
bool any(Lanes lanes) {
#ifdef __SSE2__
  return _mm_movemask_epi8(__m128i(Block(lanes) == 0)) != 0xFFFF;
#else
  return wide_of(Block(lanes));
#endif
}

// The result of a comparison of blocks as 16 bits, with that of the first byte lowest.
template <class Lanes>
uint32_t bits_of(Lanes lanes) {
#ifdef __SSE2__
  return uint32_t(_mm_movemask_epi8(__m128i(lanes)));
#else
  auto gather = [](uint64_t bytes) {
    return (bytes & 0x0101010101010101) * 0x0102040810204080 >> 56;
  };
  Wide bytes = wide_of(Block(lanes));
  return uint32_t(gather(uint64_t(bytes)) | gather(uint64_t(bytes >> 64)) << 8);
#endif
}

// A block whose first `count` bytes are 0xFF, and the others zero.
inline Block first_bytes(size_t count) {
  alignas(32) static constexpr uint64_t kOnesThenZeros[4] = {UINT64_MAX, UINT64_MAX, 0, 0};
  return load<Block>(reinterpret_cast<const char*>(kOnesThenZeros) + sizeof(Block) - count);
}

[[gnu::noinline]] inline Block load_short_exactly(std::string_view text) {
  Block block{};
  text.copy(reinterpret_cast<char*>(&block), sizeof block);
  return block;
}

// A text of at most 16 bytes, filled up with zeros. As the C library's string functions do, this
// loads all 16 bytes if they lie within one page of memory, and then masks the excess.
inline Block load_short(std::string_view text) {
#if defined(FSLP_EXACT_LOADS) || !defined(__x86_64__)
  return load_short_exactly(text);
#else
  constexpr uintptr_t kSmallestPage = 4096;
  alignas(Block) static constexpr char kNothing[sizeof(Block)] = {};
  const char* start = text.empty() ? kNothing : text.data();
  if (uintptr_t(start) % kSmallestPage > kSmallestPage - sizeof(Block)) [[unlikely]] {
    return load_short_exactly(text);
  }
  // The compiler must not reason from the size of the object.
  return load<Block>(opaque(start)) & first_bytes(text.size());
#endif
}

// A growing string of bytes for the loops that run for each node, where std::string costs too much.
class ByteStack {
 public:
  size_t size() const { return size_; }
  bool empty() const { return !size_; }
  std::string_view since(size_t start) const { return {bytes_.get() + start, size_ - start}; }
  void truncate(size_t size) { size_ = size; }

  void append(std::string_view text) { end_at(copy(text, room(text.size()))); }

  // Where up to `more` bytes can be written. Call end_at() with their end.
  char* room(size_t more) {
    if (size_ + more + sizeof(Block) > capacity_) grow(more);
    return bytes_.get() + size_;
  }
  void end_at(const char* end) { size_ = size_t(end - bytes_.get()); }

  // Copies to a place that room() gave, and returns the end of the copy.
  static char* copy(std::string_view text, char* to) {
    if (text.size() > sizeof(Block)) {
      std::memcpy(to, text.data(), text.size());
    } else {
      Block block = load_short(text);
      std::memcpy(to, &block, sizeof block);
    }
    return to + text.size();
  }

 private:
  [[gnu::noinline]] void grow(size_t more) {
    capacity_ = std::max(2 * capacity_, size_ + more + 256);
    std::unique_ptr<char[]> larger(new char[capacity_]);
    since(0).copy(larger.get(), size_);
    bytes_ = std::move(larger);
  }

  std::unique_ptr<char[]> bytes_;
  size_t size_ = 0, capacity_ = 0;
};

}  // namespace fslp
