// The secret key of a comparison, as Python passes it.
#pragma once

#include "bindings/support.hpp"
#include "digest/keyed.hpp"

namespace fslp {

inline Wide key_of(const nb::bytes& bytes) {
  return wide_of(load_short(view(bytes).substr(0, sizeof(Block))));
}

}  // namespace fslp
