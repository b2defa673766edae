#include "core/hashing.hpp"

#include "core/bytes.hpp"

namespace fslp {

uint64_t quick_hash(uint64_t seed, std::string_view text) {
  uint64_t hash = mixed(seed, text.size());
  auto add = [&](Block block) {
    Wide piece = wide_of(block);
    hash = mixed(hash ^ uint64_t(piece), hash + uint64_t(piece >> 64));
  };
  for (; text.size() > sizeof(Block); text.remove_prefix(sizeof(Block))) {
    add(load<Block>(text.data()));
  }
  if (!text.empty()) add(load_short(text));
  return hash;
}

}  // namespace fslp
