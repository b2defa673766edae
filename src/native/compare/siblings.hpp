// Cancelling the equal subtrees among the children of two nodes.
#pragma once

#include <string>
#include <vector>

#include "compare/alignment.hpp"
#include "compare/fields.hpp"
#include "compare/leftovers.hpp"

namespace fslp {

// The fields of each --key.
using KeyFields = std::vector<Fields>;

// What stands in for equality between two tapes where digests cannot, as under a tolerance.
struct Relation {
  virtual ~Relation() = default;
  virtual bool holds(Ref old, Ref fresh) = 0;
  // Which children of the two nodes cancel, in document order and without the attributes.
  virtual Alignment align(Ref old, Ref fresh) = 0;
};

// Returns a node's children with nothing cancelled.
Leftovers all_children(Tape& tape, Ref parent, const KeyFields& keys);

// Returns only the child that holds the byte at `offset`, which may be an attribute.
Leftovers child_at(Tape& tape, Ref parent, uint64_t offset);

// Takes 8 bytes for each child of an ordered node, and next to none for those of an unordered one.
std::pair<Leftovers, Leftovers> leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b,
                                          const KeyFields& keys, Relation* relation = nullptr);

// Tells whether every child that is named `name` has the key, and no two have the same.
bool is_key(Tape& tape, Ref parent, std::string_view name, const Fields& fields);

}  // namespace fslp
