// The values of many nodes, without repetitions, so that Python tests each of them once.
#pragma once

#include "queries/node_lists.hpp"
#include "queries/table.hpp"

namespace fslp::query {

// The value of an element is all the text below it. Objects, arrays, true, false and null have an
// empty one, and differ by their kind.
class DistinctValues {
 public:
  struct Value {
    Kind kind;
    std::string_view text;
  };

  // The nodes may come in any order, and kAbsent may be among them. Unless `compare_texts`, only
  // the nodes that share a dictionary entry are known to have the same value.
  DistinctValues(const Table& table, NodeSpan nodes, bool compare_texts);

  const std::vector<Value>& values() const { return values_; }
  // For each node the number of its value, or kAbsent.
  const Nodes& numbers() const { return numbers_; }

  // Hands out the number of each value once, in batches of one kind and of bounded size.
  void in_batches(const std::function<void(Kind, NodeSpan)>& take) const;

 private:
  uint32_t add(Value value);
  void add_joined_texts(const Table& table, NodeSpan nodes, NodeSpan indexes);

  bool compare_texts_;
  std::string joined_;  // nested elements share their text here
  std::vector<Value> values_;
  HashIndex by_text_;
  Nodes hashed_;  // the value that has each number in `by_text_`
  Nodes numbers_;
};

}  // namespace fslp::query
