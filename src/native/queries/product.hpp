// The product of a grammar with an automaton that relabels nodes. The automata are written in
// Python, in queries/grammars/marks.py; this is the loop that runs once for each rule and state.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace fslp::query {

// As in grammar/forest.py. Children come before parents, and the last rule is the start.
enum RuleKind : uint8_t { kEmpty, kHole, kNode, kConcat, kFill };

struct Rules {
  std::vector<uint8_t> ops;
  std::vector<uint32_t> firsts, seconds;
};

// A deterministic automaton that visits every node before and after its children, starting in
// state 0. Each function is asked once for each set of arguments.
struct Relabeller {
  struct Exit {
    uint32_t state, label;
  };
  bool backward;  // siblings are visited last to first
  // The state before a node's children.
  std::function<uint32_t(uint32_t state, uint32_t label)> enter;
  // The state after a node and its new label, given also the state after its children.
  std::function<Exit(uint32_t state, uint32_t label, uint32_t below)> leave;
};

// A grammar for the relabelled forest, or nothing if that takes more than `most_runs` runs of a
// rule from a state. Throws Error unless `rules` are a program for a forest.
std::optional<Rules> product(const Rules& rules, const Relabeller& automaton, size_t most_runs);

}  // namespace fslp::query
