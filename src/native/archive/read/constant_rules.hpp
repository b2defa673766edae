// The rules of a block's grammar whose values never vary, so that a sink can reuse its work on
// them.
#pragma once

#include "archive/read/block.hpp"

namespace fslp::archive {

struct ConstantRules {
  shape::Grammar grammar;
  // For each rule, whether it is a run in the sense of ShortcutTaker that is worth remembering: all
  // its values are literals, it occurs more than once, and it is not tiny.
  std::vector<uint8_t> is_run;
  std::vector<uint32_t> events;  // of each rule
  bool depend_on_depth = false;  // as indentation does
};

// Nothing, if such rules cover too little of the block to pay for a walk over its grammar.
std::optional<ConstantRules> find_constant_rules(const Block& block);

}  // namespace fslp::archive
