#include "laws/path_matcher.hpp"

#include "core/error.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

constexpr size_t kMostStates = 100000;
constexpr Marks kInherited = kToleranceMarks | kMasked;

void sort_as_set(std::vector<uint32_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

}  // namespace

bool StepTest::admits(const NodeName& node) const {
  return kinds >> int(node.kind) & 1 &&
         (name.empty() || (node.named && admits_name(key_text(node.name)))) &&
         (!prefix || *prefix == node.prefix) && (!space || *space == node.space);
}

bool StepTest::admits_name(std::string_view text) const {
  if (name.size() == 1) return text == name[0];
  if (!text.starts_with(name.front()) || !text.ends_with(name.back())) return false;
  size_t at = name.front().size();
  for (size_t i = 1; i + 1 < name.size(); ++i) {
    if ((at = text.find(name[i], at)) == text.npos) return false;
    at += name[i].size();
  }
  return at + name.back().size() <= text.size();
}

PathMatcher::PathMatcher(PathAutomaton automaton) : automaton_(std::move(automaton)) {
  for (const auto& move : automaton_.moves) mention(move.test);
  for (auto [state, law] : automaton_.accepting) has_choice_ |= automaton_.laws[law].chooses;
  nowhere_ = reach(state_of({{}, {}, 0, kAbsent, !has_choice_}));
}

void PathMatcher::mention(const StepTest& test) {
  if (test.name.empty() && !test.prefix && !test.space) return;
  tests_spaces_ |= test.prefix || test.space;
  if (test.prefix) prefixes_(*test.prefix);
  if (test.space) spaces_(*test.space);
  if (test.name.size() == 1) names_(test.name[0]);
  if (test.name.size() > 1) patterns_.push_back(&test);

  std::string_view first, last;
  if (!test.name.empty()) first = test.name.front(), last = test.name.back();
  uint64_t lengths = test.name.size() == 1 ? 1ULL << std::min<size_t>(first.size(), 63) : ~0ULL;
  for (size_t byte = 0; byte < 256; ++byte) {
    if (first.empty() || uint8_t(first.front()) == byte) by_first_[byte] |= lengths;
    if (last.empty() || uint8_t(last.back()) == byte) by_last_[byte] |= lengths;
  }
}

// Children with the same symbol pass the same tests.
std::array<uint32_t, 4> PathMatcher::symbol_of(const NodeName& child) {
  auto number_in = [](const Numbering<std::string_view>& mentioned, std::string_view text) {
    return mentioned.size() ? mentioned.find(text) : kAbsent;
  };
  std::string_view name = key_text(child.name);
  uint32_t patterns = 0;  // stands for the set of those that the name matches
  for (size_t i = 0; child.named && i < patterns_.size(); ++i) {
    if (patterns_[i]->admits_name(name)) patterns = pattern_sets_(uint64_t(patterns) << 32 | i) + 1;
  }
  return {child.named ? number_in(names_, name) : kAbsent, number_in(prefixes_, child.prefix),
          number_in(spaces_, child.space), patterns << 4 | uint32_t(child.kind)};
}

[[gnu::noinline]] PathMatcher::State* PathMatcher::follow(State* from, const NodeName& child) {
  return from->by_name.get(symbol_of(child), [&] {
    Position next;
    next.chosen = from->chosen;
    next.inherited = from->marks & (child.kind == Kind::Attribute ? kMasked : kInherited);
    if (child.kind == Kind::Text) next.treating = from->treating;
    for (uint32_t i = 0; i < automaton_.moves.size(); ++i) {
      const auto& [source, test, target] = automaton_.moves[i];
      if (!std::ranges::binary_search(from->position->members, source)) continue;
      if (!test.admits(child)) continue;
      test.predicate ? next.guarded.push_back(i) : next.members.push_back(target);
    }
    return state_of(std::move(next));
  });
}

PathMatcher::State* PathMatcher::decide(State* provisional, bool predicate_holds) {
  State*& decided = provisional->decided[predicate_holds];
  if (decided) return decided;
  Position next = *provisional->position;
  std::erase_if(next.guarded, [&](uint32_t i) {
    const auto& move = automaton_.moves[i];
    if (move.test.predicate.get() != provisional->predicate) return false;
    if (predicate_holds) next.members.push_back(move.target);
    return true;
  });
  return decided = reach(state_of(std::move(next)));
}

PathMatcher::State* PathMatcher::state_of(Position position) {
  sort_as_set(position.members);
  auto [entry, is_new] = states_.try_emplace(std::move(position));
  const Position& here = entry->first;
  State& state = entry->second;
  if (!is_new) return &state;
  if (states_.size() > kMostStates) {
    throw Error("the paths need more than " + std::to_string(kMostStates) +
                " states on this input; use fewer wildcards after a descendant step");
  }
  state.position = &here;
  state.marks = here.inherited;
  state.treating = here.treating;
  state.chosen = here.chosen;
  if (!here.guarded.empty()) {
    state.predicate = automaton_.moves[here.guarded.front()].test.predicate.get();
  }

  // Of several keys the first counts. Of several tolerances or treatments the last does.
  auto holds = [&](uint32_t member) {
    return std::ranges::binary_search(state.position->members, member);
  };
  for (auto [member, number] : automaton_.accepting) {
    if (!holds(member)) continue;
    const PathLaw& law = automaton_.laws[number];
    if (law.marks & kToleranceMarks) state.marks &= ~kToleranceMarks;
    if (!(law.marks >> kKeyShift && state.marks >> kKeyShift)) state.marks |= law.marks;
    if (law.treatment != Treatment::None) state.treating = number;
    state.chosen |= law.chooses;
  }
  if (state.treating != kAbsent) state.treatment = automaton_.laws[state.treating].treatment;
  for (const auto& move : automaton_.moves) state.dead_end &= !holds(move.source);
  state.stuck = state.dead_end && !(state.marks & kInherited) && state.treating == kAbsent &&
                state.chosen != has_choice_;
  return &state;
}

// The paths of a state have matched once a node is in it. --only cannot choose an ignored node.
[[gnu::noinline]] PathMatcher::State* PathMatcher::reach(State* state) {
  if (state->reached) return state;
  state->reached = true;
  std::lock_guard lock(usage().mutex);
  for (auto [member, law] : automaton_.accepting) {
    if (automaton_.laws[law].chooses && state->marks & kIgnored) continue;
    if (std::ranges::binary_search(state->position->members, member)) {
      usage().matched.insert(law);
    }
  }
  return state;
}

}  // namespace fslp
