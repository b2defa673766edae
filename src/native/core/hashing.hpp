// Hashes for tables and hints. Inputs can be made to collide, so no verdict may rest on them.
// Reports and deltas depend on them, so unlike std::hash they are the same on every platform.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/compiler.hpp"

namespace fslp {

// Adds a word to a running hash. The archive format depends on this function, so it cannot change.
inline uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 32;
}

// Unlike mix(), this lets every bit of both words reach every bit of the result.
inline uint64_t mixed(uint64_t a, uint64_t b) {
  Wide product = Wide(a ^ 0x9E3779B97F4A7C15) * (b ^ 0xD1B54A32D192ED03);
  return uint64_t(product >> 64) ^ uint64_t(product);
}

uint64_t quick_hash(uint64_t seed, std::string_view text);

inline uint64_t hash_of(uint64_t key) { return mix(0, key); }
inline uint64_t hash_of(std::string_view key) { return quick_hash(0, key); }

template <size_t size>
uint64_t hash_of(const std::array<uint32_t, size>& key) {
  uint64_t hash = 0;
  for (size_t i = 0; i + 1 < size; i += 2) hash = mix(hash, uint64_t(key[i]) << 32 | key[i + 1]);
  return size % 2 ? mix(hash, key.back()) : hash;
}

}  // namespace fslp
