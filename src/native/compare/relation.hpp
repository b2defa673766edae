// Compares two tapes under tolerances, --subset and wildcards.
//
// None of these is an equivalence, so no digest can stand for them. Equal digests still end the
// comparison of a subtree at once.
#pragma once

#include <memory>

#include "compare/alignment.hpp"
#include "compare/tape.hpp"
#include "compare/tolerances.hpp"

namespace fslp {

// What stands in for equality between two tapes where digests cannot.
struct Relation {
  virtual ~Relation() = default;
  virtual bool holds(Ref old, Ref fresh) = 0;
  // Which children of the two nodes cancel, in document order and without the attributes.
  virtual Alignment align(Ref old, Ref fresh) = 0;
  // The same relation on another thread's shares of the tapes.
  virtual std::unique_ptr<Relation> on(Tapes tapes) const = 0;
};

// Under `relaxation.subset`, `old` is the smaller tree. `wildcards_only_in_new` is a hint for
// speed.
std::unique_ptr<Relation> make_relation(Tape& old, Tape& fresh, Relaxation relaxation,
                                        bool wildcards_only_in_new);

}  // namespace fslp
