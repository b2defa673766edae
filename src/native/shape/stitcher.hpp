#pragma once

#include <span>

#include "shape/rules.hpp"

namespace fslp::shape {

// Joins the grammars of a document's blocks into one that has no two equal rules, and only the five
// operations of a Forest. The cost is linear in the rules and the unmatched events.
class Stitcher {
 public:
  // `labels` gives the final number of each of the block's labels.
  void append(const Grammar& block, std::span<const uint32_t> labels);
  Grammar finish();

 private:
  uint32_t share(Rule rule);
  uint32_t pop(size_t first);

  struct Unclosed {
    uint32_t label;
    size_t first;  // its children so far are parts_[first...]
  };
  Grammar rules_;
  HashIndex numbers_;
  std::vector<Unclosed> open_;
  std::vector<uint32_t> parts_;
};

}  // namespace fslp::shape
