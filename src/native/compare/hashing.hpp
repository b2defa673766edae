// Hashes that depend on no key and on no platform, so that pairing is the same in every run.
#pragma once

#include "core/number.hpp"
#include "laws/tree.hpp"

namespace fslp {

inline uint64_t mixed(uint64_t a, uint64_t b) {
  Wide product = Wide(a ^ 0x9E3779B97F4A7C15) * (b ^ 0xD1B54A32D192ED03);
  return uint64_t(product >> 64) ^ uint64_t(product);
}

// For hints only: texts can be made to collide.
inline uint64_t quick_hash(uint64_t seed, std::string_view text) {
  uint64_t hash = mixed(seed, text.size());
  for (; !text.empty(); text.remove_prefix(std::min(text.size(), sizeof(Block)))) {
    Wide piece = wide_of(load_short(text.substr(0, sizeof(Block))));
    hash = mixed(hash ^ uint64_t(piece), hash + uint64_t(piece >> 64));
  }
  return hash;
}

inline uint64_t hash_of_value(const Item& item) {
  std::string scratch;
  return quick_hash(uint64_t(item.kind),
                    item.kind == Kind::Number ? canonical_number(item.value, scratch) : item.value);
}

}  // namespace fslp
