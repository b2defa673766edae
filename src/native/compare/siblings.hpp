// What is left of two nodes' children when equal subtrees have cancelled.
#pragma once

#include <string>
#include <vector>

#include "compare/alignment.hpp"
#include "compare/tape.hpp"

namespace fslp {

// An entry that owns its text.
struct Child {
  Child(Tape& tape, const Entry& entry);

  Ref ref, holder;
  Kind kind;
  bool named;
  Marks marks;
  std::string name, space, value;
  uint64_t line, ordinal, leaves;
  Digest digest;
  uint64_t index = 0;     // among the children that count
  bool alone = false;     // no sibling has its name, or for one with no name, there is no sibling
  bool ambiguous = true;  // its name is not enough for a path, if only for an omitted sibling
  uint32_t keying = 0;    // 1 + the number of its --key, or 0
  uint64_t key = 0;       // a hash of its key; 0 if that is missing or repeated
};

// For each --key, the fields that it is made of: whether each is an attribute, and its name.
using KeyFields = std::vector<std::vector<std::pair<bool, std::string>>>;

struct Leftovers {
  std::vector<Child> attributes;  // all of them
  std::vector<Child> children;
  std::vector<Child> spliced;  // all of them, for the paths of the children that they hold
  uint64_t count = 0;          // of the children, with those that cancelled
  std::vector<Ref> sample;     // some that cancelled
  // The first record whose key is missing, and the first whose key is repeated.
  std::vector<Child> missing, repeated;
};

// What stands in for equality between two tapes where digests cannot, as under a tolerance.
struct Relation {
  virtual ~Relation() = default;
  virtual bool holds(Ref old, Ref fresh) = 0;
  // Which children of the two nodes cancel, in document order and without the attributes.
  virtual Alignment align(Ref old, Ref fresh) = 0;
};

// With nothing cancelled.
Leftovers all_children(Tape& tape, Ref parent, const KeyFields& keys);

// Takes 8 bytes for each child of an ordered node, and next to none for those of an unordered one.
std::pair<Leftovers, Leftovers> leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b,
                                          const KeyFields& keys, Relation* relation = nullptr);

}  // namespace fslp
