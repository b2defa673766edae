// The hash of a leaf's value. It depends on no key, so that pairing is the same in every run.
#pragma once

#include "core/hashing.hpp"
#include "core/number.hpp"
#include "laws/tree.hpp"

namespace fslp {

inline uint64_t hash_of_value(const Item& item) {
  std::string scratch;
  return quick_hash(uint64_t(item.kind),
                    item.kind == Kind::Number ? canonical_number(item.value, scratch) : item.value);
}

}  // namespace fslp
