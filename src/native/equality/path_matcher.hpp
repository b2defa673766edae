// Runs the path automaton of src/fslp/paths down a document, determinising it on the way.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "core/text.hpp"
#include "equality/tree.hpp"

namespace fslp {

struct PathAutomaton {
  using Name = std::optional<std::string>;  // none matches any
  // source, kinds as a mask, name, namespace, target. State 0 is above the roots.
  std::vector<std::tuple<uint32_t, uint32_t, Name, Name, uint32_t>> moves;
  std::vector<std::pair<uint32_t, uint32_t>> accepting;  // state, number of the path
  std::vector<Marks> marks;                              // of each path
};

class PathMatcher {
 public:
  struct State {
    const std::vector<uint32_t>* members;
    Marks marks = 0;
    bool stuck = true;  // no move leaves it
    std::unordered_map<uint64_t, State*> next;
    std::unordered_map<uint64_t, bool> ignores;
  };

  explicit PathMatcher(PathAutomaton automaton);

  State* start() { return state_of({0}); }
  State* step(State* from, const Item& node) { return from->stuck ? nowhere_ : move(from, node); }
  // Whether a child like `node` would be ignored. Asking does not make a path match.
  bool would_ignore(State* from, const Item& node);
  const std::vector<bool>& matched() const { return matched_; }

 private:
  State* move(State* from, const Item& node);
  uint64_t symbol_of(const Item& node) const;
  std::vector<uint32_t> targets_of(const State* from, const Item& node) const;
  State* state_of(std::vector<uint32_t> members);

  PathAutomaton automaton_;
  TextMap<uint64_t> names_, spaces_;  // those that a move mentions, numbered from 1
  std::map<std::vector<uint32_t>, State> states_;
  std::vector<bool> matched_;
  State* nowhere_;
};

}  // namespace fslp
