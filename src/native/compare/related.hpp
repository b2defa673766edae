// How a diff and the matchings ask whether two subtrees are related. relation.hpp has the answer.
#pragma once

#include <functional>
#include <memory>

#include "compare/alignment.hpp"
#include "compare/tape.hpp"
#include "compare/task.hpp"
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

// What the matching needs to know of the relation.
struct Pairer {
  Tapes tapes;
  const Relaxation& relaxation;
  std::function<Task(Ref, Ref)> related;
  const Relation& relation;  // for other threads
  size_t threads;            // 0 within such a thread
};

}  // namespace fslp
