// Recognising a member, an element or an attribute under a new name.
#pragma once

#include "compare/unpaired.hpp"

namespace fslp {

// A hash of what a rename leaves as it is: the kind, and the tag of a JSON value.
uint64_t type_of(Tape& tape, const Child& child);

// Pairs siblings whose names differ, by their content. `sample` are unchanged old siblings.
void pair_renamed(Tapes tapes, Unpaired& rest, const std::vector<Ref>& sample);

}  // namespace fslp
