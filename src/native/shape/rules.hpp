// Small operations on arrays of rules.
#pragma once

#include "core/error.hpp"
#include "shape/shape.hpp"

namespace fslp::shape {

inline constexpr uint32_t kNone = UINT32_MAX;

[[noreturn]] inline void damaged(const char* cause) {
  throw Error(std::string("the archive is damaged: its shape ") + cause);
}

inline bool left_is_rule(Op op) { return op == Op::Concat || op == Op::Fill; }
inline bool right_is_rule(Op op) { return left_is_rule(op) || op == Op::Node; }

inline uint32_t add(Grammar& grammar, Rule rule) {
  grammar.push_back(rule);
  return uint32_t(grammar.size() - 1);
}

// The start of a grammar is its last rule.
inline void set_start(Grammar& grammar, uint32_t start) {
  if (start != grammar.size() - 1) add(grammar, grammar[start]);
}

// Replaces stack[first...] by its concatenation, of logarithmic depth, and pops that.
template <class Add>
uint32_t pop_row(std::vector<uint32_t>& stack, size_t first, Add&& add) {
  if (stack.size() == first) return add(Rule{Op::Empty});
  uint32_t* row = &stack[first];
  for (size_t count = stack.size() - first; count > 1; count = (count + 1) / 2) {
    for (size_t i = 0; i < count; i += 2) {
      row[i / 2] = i + 1 < count ? add(Rule{Op::Concat, row[i], row[i + 1]}) : row[i];
    }
  }
  uint32_t whole = row[0];
  stack.resize(first);
  return whole;
}

// Adds the minimal dag of the events as rules, and returns the one that stands for them all.
uint32_t add_minimal_dag(Grammar& rules, std::span<const Event> events);

// The opens and leaves among the events.
uint32_t count_nodes(const Grammar& grammar);

// Of a grammar with only the five operations of a Forest.
std::pair<uint64_t, int64_t> nodes_and_height(const Grammar& forest);

// The rules that `start` reaches, children first. They may be in any order, but have no cycle.
Grammar reachable(const Grammar& rules, uint32_t start);

}  // namespace fslp::shape
