// Recognising content that was put inside a new node, or taken out of one that is gone.
#pragma once

#include <map>

#include "compare/matching.hpp"

namespace fslp {

// One node of a wrapper, with all its children.
struct Layer {
  Child node;
  std::shared_ptr<const Leftovers> inside;
};

// Nodes, each inside the one before, that only one side has around content that both have.
struct Wrapper {
  bool is_new;  // otherwise the old side has it
  std::vector<Layer> layers;
  // Children of the innermost layer with their versions outside, each as the old and the new one.
  std::vector<std::array<Child, 2>> content;
};

using Wrappers = std::map<const Child*, Wrapper>;

// Pairs each wrapper with the first node of its content as that stands outside, and adds it under
// the old one of the two. The rest of the content is marked as wrapped.
void find_wrappers(Matching& matching, Wrappers& found);

}  // namespace fslp
