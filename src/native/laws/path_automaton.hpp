// The laws that have paths, in the form that src/fslp/laws/compiling.py compiles them to.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "laws/tree.hpp"

namespace fslp {

struct Predicate;

// What the paths can tell of a node without reading its content.
struct NodeName {
  Kind kind = Kind::Null;
  bool named = false;
  std::string_view name, prefix, space;
};

// What one step of a path asks of a node.
struct StepTest {
  uint32_t kinds = 0;             // a bit for each Kind
  std::vector<std::string> name;  // split at its wildcards; empty if any name will do
  std::optional<std::string> prefix, space;
  std::shared_ptr<const Predicate> predicate;

  bool admits(const NodeName& node) const;  // The predicate is left to the caller.
  bool admits_name(std::string_view text) const;
};

// The kinds of --treat, which stages/treatments.hpp names.
enum class Treatment : uint8_t { None, Any, Number, Caseless, Instant, Json, Yaml, QName, Literal };

// What happens at the nodes that one path selects.
struct PathLaw {
  Marks marks = 0;
  Treatment treatment = Treatment::None;
  bool chooses = false;  // The path is one of --only.
};

// What the laws met in all inputs so far, for warnings. Threads share it.
struct LawUsage {
  std::mutex mutex;
  std::set<uint32_t> matched;               // the laws that selected a node
  std::map<uint32_t, std::string> misfits;  // for a law of --treat, a value of another kind
};

// A nondeterministic automaton that reads the nodes on the way down. State 0 is above the roots.
struct PathAutomaton {
  struct Move {
    uint32_t source;
    StepTest test;
    uint32_t target;
  };
  std::vector<Move> moves;
  std::vector<std::pair<uint32_t, uint32_t>> accepting;  // a state, and the number of a law
  std::vector<PathLaw> laws;
  std::shared_ptr<LawUsage> usage = std::make_shared<LawUsage>();
};

inline constexpr Marks kToleranceMarks = (1 << kKeyShift) - (1 << kToleranceShift);

}  // namespace fslp
