// Compares two tapes under tolerances, --subset and wildcards.
//
// None of these is an equivalence, so no digest can stand for them. Equal digests still end the
// comparison of a subtree at once.
#pragma once

#include <memory>

#include "compare/related.hpp"
#include "compare/tolerances.hpp"

namespace fslp {

// Under `relaxation.subset`, `old` is the smaller tree. `wildcards_only_in_new` is a hint for
// speed.
std::unique_ptr<Relation> make_relation(Tape& old, Tape& fresh, Relaxation relaxation,
                                        bool wildcards_only_in_new, size_t threads);

}  // namespace fslp
