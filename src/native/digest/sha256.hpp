// The digest that is the same on every machine and in every release (docs/manual/hash.md).
#pragma once

#include <array>
#include <string_view>

#include "digest/listing.hpp"
#include "equality/tree.hpp"

namespace fslp {

using Sha256 = std::array<uint8_t, 32>;

// Written out here because a call into Python's for every node would hold the GIL.
Sha256 sha256(std::string_view message);

// An Algebra for ListingFold.
struct Stable {
  using Value = Sha256;
  Value make(std::string_view encoding, Marks) { return sha256(encoding); }
  bool less(const Value& a, const Value& b) { return a < b; }
};

struct StableFold : ListingFold<Stable> {
  StableFold() : ListingFold(algebra) {}
  static inline Stable algebra;  // it has no state
};

}  // namespace fslp
