// The shortcut of a diff for the commonest case: a record in which a few values have changed.
#pragma once

#include <optional>
#include <vector>

#include "compare/leftovers.hpp"

namespace fslp {

using Versions = std::pair<std::optional<Child>, std::optional<Child>>;

// Returns the children that differ, in the order of the old record, if pairing has no choice to
// make. It has one if a child has moved, if a changed child cannot be told by its name or position,
// or if an object has both lost and gained members.
std::optional<std::vector<Versions>> changed_fields(Tape& a, Ref in_a, Tape& b, Ref in_b);

}  // namespace fslp
