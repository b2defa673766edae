// The quick way to accept two trees whose numbers differ by noise.
#pragma once

#include "compare/tape.hpp"

namespace fslp {

// Whether the subtrees are within `distance` when members and attributes are paired by name, and
// other children in their order. False decides nothing: another pairing may fit, and this gives up
// on what rounding leaves in doubt, and below kDeepestLook levels.
bool surely_close(Tape& a, Ref in_a, Tape& b, Ref in_b, double distance);

}  // namespace fslp
