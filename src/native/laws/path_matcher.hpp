// Runs the path automaton down a document, and determinises it on the way.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "core/bytes.hpp"
#include "core/hash_table.hpp"
#include "core/text.hpp"
#include "laws/path_automaton.hpp"

namespace fslp {

class PathMatcher {
  // All that the path to a node tells about it and about its descendants.
  struct Position {
    std::vector<uint32_t> members;  // states of the automaton
    std::vector<uint32_t> guarded;  // moves that are taken only if their predicate holds
    Marks inherited = 0;            // an ancestor's tolerance and mask
    uint32_t treating = kAbsent;    // the law that a text inherits from its element
    bool chosen = false;            // an ancestor is selected by --only, or there is no --only
    auto operator<=>(const Position&) const = default;
  };

 public:
  struct State {
    Marks marks = 0;
    bool stuck = true;     // All its descendants are in the state in which nothing happens.
    bool dead_end = true;  // No path goes on from here.
    bool chosen = true;
    bool reached = false;
    Treatment treatment = Treatment::None;
    uint32_t treating = kAbsent;  // the law that `treatment` comes from
    // If this is set, the state is provisional: test the node, and call decide().
    const Predicate* predicate = nullptr;

    const Position* position;
    std::array<State*, 2> decided{};
    std::array<State*, 16> by_kind{};  // for a child whose name no path mentions
    HashMap<std::array<uint32_t, 4>, State*> by_name;
  };

  explicit PathMatcher(PathAutomaton automaton);

  State* start() { return reach(state_of({{0}, {}, 0, kAbsent, !has_choice_})); }

  // The state at a child. Only a Node has the prefix that some paths ask for.
  State* step(State* from, const Item& child) { return step_by(from, child, {}); }
  State* step(State* from, const Node& child) { return step_by(from, child, child.prefix); }
  State* decide(State* provisional, bool predicate_holds);

  // Whether a child like this would be ignored. Asking does not make a path count as matched.
  bool would_ignore(State* from, const Item& child) {
    return follow(from, {child.kind, child.named, child.name, {}, child.space})->marks & kIgnored;
  }

  LawUsage& usage() const { return *automaton_.usage; }

 private:
  template <class Child>
  State* step_by(State* from, const Child& child, std::string_view prefix) {
    if (from->stuck) return nowhere_;
    State** known = nullptr;
    if (!child.named || !may_be_mentioned(child.name)) {
      known = &from->by_kind[size_t(child.kind)];
    } else if (child.name.size() <= sizeof(Block) && !(tests_spaces_ && !child.space.empty())) {
      known = &recent_step(from, child.kind, child.name);
    }
    if (known && *known) return *known;
    State* to = reach(follow(from, {child.kind, child.named, child.name, prefix, child.space}));
    return known ? *known = to : to;
  }

  // A small cache, so that a frequent short name is not hashed and matched at each use.
  struct RecentStep {
    Block name;
    const State* from = nullptr;
    size_t size_and_kind;
    State* to;
  };
  State*& recent_step(const State* from, Kind kind, std::string_view text) {
    Block name = load_short(text);
    size_t size_and_kind = text.size() << 8 | size_t(kind);
    auto [head, tail] = std::bit_cast<std::array<uint64_t, 2>>(name);
    RecentStep& step = recent_[mix(head + uintptr_t(from), tail) % recent_.size()];
    if (step.from != from || step.size_and_kind != size_and_kind || any(step.name ^ name)) {
      step = {name, from, size_and_kind, nullptr};
    }
    return step.to;
  }

  // Rules out most names by their length and their first and last byte, without hashing them.
  bool may_be_mentioned(std::string_view name) const {
    if (name.empty() || name[0] == '\xED') return true;  // The latter may be a typed key.
    uint64_t lengths = by_first_[uint8_t(name.front())] & by_last_[uint8_t(name.back())];
    return lengths >> std::min<size_t>(name.size(), 63) & 1;
  }

  void mention(const StepTest& test);
  State* follow(State* from, const NodeName& child);
  std::array<uint32_t, 4> symbol_of(const NodeName& child);
  State* state_of(Position position);
  State* reach(State* state);

  PathAutomaton automaton_;
  bool has_choice_ = false, tests_spaces_ = false;
  std::array<uint64_t, 256> by_first_{}, by_last_{};  // a bit for each length of a mentioned name
  Numbering<std::string_view> names_, prefixes_, spaces_;
  std::vector<const StepTest*> patterns_;
  Numbering<uint64_t> pattern_sets_;
  std::array<RecentStep, 64> recent_;
  std::map<Position, State> states_;
  State* nowhere_;
};

}  // namespace fslp
