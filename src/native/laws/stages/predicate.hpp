// Evaluates the predicates that src/fslp/laws/predicates.py compiles.
#pragma once

#include <deque>
#include <functional>

#include "laws/normalizer.hpp"
#include "laws/stages/event_buffer.hpp"

namespace fslp {

// clang-format off
enum class Operation : uint8_t {
  // Tests. One on several values passes if it passes on any.
  And, Or, Not, Exists, Equal, Unequal, Less, AtMost, StartsWith, Contains, Matches,
  // Lists of values.
  Literal, Select, OrElse, Count,
  // Functions that are applied to each value of a list.
  Text, Name, LocalName, NamespaceUri, Number, NormalizeSpace, Length,
};
// clang-format on

struct Expression {
  Operation operation;
  std::vector<Expression> arguments;
  std::vector<StepTest> steps;                    // of Select
  Kind kind;                                      // of Literal
  std::string text;                               // of Literal
  std::function<bool(std::string_view)> matches;  // of Matches
};

struct Predicate {
  Expression test;
  // How many children of a node must have begun before the test can be decided.
  uint64_t lookahead, array_lookahead;
};

// Recurses on the nesting of an expression, which the parsers bound.
class PredicateEvaluator {
 public:
  explicit PredicateEvaluator(Whitespace whitespace) : whitespace_(whitespace) {}

  // `buffer` holds as much of the node as the predicate looks ahead.
  bool holds(const Predicate& predicate, const NodeView& node, const EventBuffer& buffer);

 private:
  // The text of an element with child elements depends on their order, so it is unknown, and a
  // test that depends on it selects nothing, even under `not`. Such a value keeps the kind Element.
  enum class Truth { False, Unknown, True };

  Truth test(const Expression& expression, const NodeView& node);
  Truth compare(const Expression& expression, const NodeView& a, const NodeView& b);
  void push_values(const Expression& expression, const NodeView& node);
  void push_children(const NodeView& parent, const StepTest& step);
  void apply(Operation function, NodeView& value);
  std::string_view text_of(const NodeView& element);
  std::string_view collapsed(std::string_view text);
  std::string_view keep(std::string text) { return texts_.emplace_back(std::move(text)); }

  Whitespace whitespace_;
  const EventBuffer* events_ = nullptr;
  std::vector<NodeView> values_;   // a stack of lists
  std::deque<std::string> texts_;  // what computed values point to
};

}  // namespace fslp
