// The children of one node that did not cancel, as Python receives them.
#pragma once

#include <string>
#include <vector>

#include "compare/tape.hpp"

namespace fslp {

// Only nodes with the same label are versions of one another. All JSON scalars share one kind.
uint64_t label_of(const Tape& tape, const Item& item);

// Returns 1 + the number of the child's --key, or 0. The key of a JSON array is its elements'.
uint32_t keying_of(Kind parent, Marks parent_marks, const Item& child);

// An entry that owns its text, with what its siblings tell about it. Python calls it a Node.
struct Child {
  Child(Tape& tape, const Entry& entry);
  Item item() const;

  Digest digest;
  Ref ref, holder;
  std::string name, space, prefix, value, original;
  uint64_t line, ordinal, leaves, width;
  uint64_t label;
  uint64_t index = 0;   // among the children that count
  Ref entry_key = 0;    // the sibling before it, if the children are entries and this is a value
  uint64_t key = 0;     // a hash of its --key; 0 if that is missing or repeated
  uint32_t keying = 0;  // 1 + the number of its --key, or 0
  Marks marks;
  Kind kind;
  bool named, drops_blanks;
  bool alone = false;     // no sibling has its name, or for one with no name, there is no sibling
  bool ambiguous = true;  // its name is not enough for a path, if only for an omitted sibling
  bool shares_local_name = false;  // with a sibling in another namespace
};

// The siblings of one name, or the elements of an array.
struct Peers {
  std::string name;
  uint64_t count = 0;
  std::vector<Ref> sample;  // of those that cancelled: all, or over a hundred at equal distances
};

struct Leftovers {
  std::vector<Child> attributes;  // all of them
  std::vector<Child> children;
  std::vector<Child> spliced;  // all of them, for the paths of the children that they hold
  uint64_t count = 0;          // of the children, with those that cancelled
  std::vector<Ref> sample;     // some that cancelled
  // The first record whose key is missing, and the first whose key is repeated.
  std::vector<Child> missing, repeated;
  std::vector<Peers> peers;  // for each name of a leftover element, or for the array
  // The name of the keys, if the children are entries: a key and a value in turn, as in a property
  // list's dict or HTML's dl.
  std::string entry_name;
  bool has_holes = false;  // an array whose indices are not those of the input
};

}  // namespace fslp
