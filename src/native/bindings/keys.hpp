// The secret key of a comparison, as Python passes it.
#pragma once

#include "bindings/support.hpp"
#include "digest/keyed.hpp"

namespace fslp {

inline Wide key_of(const nb::bytes& bytes) {
  Wide key = 0;
  view(bytes).copy(reinterpret_cast<char*>(&key), sizeof key);
  return key;
}

}  // namespace fslp
