// Taking one step of a path from many nodes of a table at once.
#pragma once

#include <optional>

#include "queries/node_lists.hpp"
#include "queries/table.hpp"

namespace fslp::query {

// XPath's axes, where attributes count as children. Root leads to the top-level value that holds a
// node, which is JSONPath's `$`.
enum class Axis {
  Ancestor,
  AncestorOrSelf,
  Child,
  Descendant,
  DescendantOrSelf,
  Following,
  FollowingSibling,
  Parent,
  Preceding,
  PrecedingSibling,
  Root,
  Self,
};

// Without a `name` or a `space`, any passes. A space that starts with a NUL asks for the prefix
// that follows it, as the document spells it.
struct NodeTest {
  uint32_t kinds;
  std::optional<std::string> name, space;
};

// The contexts are in document order, and so is each list. The exception is the preceding axis: its
// lists are in postorder, because only then can they share their entries.
NodeLists step(const Table& table, NodeSpan contexts, Axis axis, const NodeTest& test);

}  // namespace fslp::query
