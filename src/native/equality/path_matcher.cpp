#include "equality/path_matcher.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace fslp {
namespace {

constexpr size_t kMostStates = 100000;

uint64_t number_of(const TextMap<uint64_t>& mentioned, std::string_view text) {
  auto found = mentioned.find(text);
  return found == mentioned.end() ? 0 : found->second;
}

}  // namespace

PathMatcher::PathMatcher(PathAutomaton automaton)
    : automaton_(std::move(automaton)), matched_(automaton_.marks.size()) {
  for (const auto& [source, kinds, name, space, target] : automaton_.moves) {
    if (name) names_.emplace(*name, names_.size() + 1);
    if (space) spaces_.emplace(*space, spaces_.size() + 1);
  }
  nowhere_ = state_of({});
}

inline uint64_t PathMatcher::symbol_of(const Item& node) const {
  return (node.named ? number_of(names_, node.name) : 0) << 32 |
         number_of(spaces_, node.space) << 4 | uint64_t(node.kind);
}

PathMatcher::State* PathMatcher::move(State* from, const Item& node) {
  State*& to = from->next[symbol_of(node)];
  if (!to) to = state_of(targets_of(from, node));
  return to;
}

bool PathMatcher::would_ignore(State* from, const Item& node) {
  auto [known, is_new] = from->ignores.try_emplace(symbol_of(node));
  if (is_new) {
    std::vector<uint32_t> targets = targets_of(from, node);
    known->second = std::ranges::any_of(automaton_.accepting, [&](auto accepting) {
      auto [member, path] = accepting;
      return automaton_.marks[path] & kIgnored && std::ranges::binary_search(targets, member);
    });
  }
  return known->second;
}

std::vector<uint32_t> PathMatcher::targets_of(const State* from, const Item& node) const {
  std::vector<uint32_t> targets;
  for (const auto& [source, kinds, name, space, target] : automaton_.moves) {
    if (kinds >> int(node.kind) & 1 && (!name || (node.named && *name == node.name)) &&
        (!space || *space == node.space) && std::ranges::binary_search(*from->members, source)) {
      targets.push_back(target);
    }
  }
  std::ranges::sort(targets);
  targets.erase(std::unique(targets.begin(), targets.end()), targets.end());
  return targets;
}

// A state is made when a node first reaches it, so that is when its paths have matched.
PathMatcher::State* PathMatcher::state_of(std::vector<uint32_t> members) {
  auto [entry, is_new] = states_.try_emplace(std::move(members));
  State& state = entry->second;
  if (!is_new) return &state;
  if (states_.size() > kMostStates) {
    throw Error("the paths need more than " + std::to_string(kMostStates) +
                " states on this input; use fewer wildcards after a descendant step");
  }
  state.members = &entry->first;
  auto holds = [&](uint32_t member) { return std::ranges::binary_search(*state.members, member); };
  for (const auto& move : automaton_.moves) state.stuck &= !holds(std::get<0>(move));
  for (auto [member, path] : automaton_.accepting) {
    if (!holds(member)) continue;
    Marks marks = automaton_.marks[path];
    if (!(marks >> kKeyShift && state.marks >> kKeyShift)) state.marks |= marks;  // one key counts
    matched_[path] = true;
  }
  return &state;
}

}  // namespace fslp
