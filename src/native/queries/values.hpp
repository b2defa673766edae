// The values of many nodes, without repetitions, so that Python tests each of them once.
#pragma once

#include "queries/table.hpp"

namespace fslp::query {

// The value of an element is all the text below it. Objects, arrays, true, false and null have an
// empty one, and differ by their kind.
class DistinctValues {
 public:
  // The nodes are in document order.
  DistinctValues(Table& table, NodeSpan nodes);

  size_t size() const { return values_.size(); }
  std::string_view text(uint32_t value) const { return values_[value].text; }
  // The value of the node at this place in `nodes`.
  uint32_t of(uint32_t place) const { return numbers_[place]; }

  // Hands out each value once, in batches of one kind and of bounded size.
  void in_batches(const std::function<void(Kind, NodeSpan)>& take) const;

 private:
  struct Value {
    Kind kind;
    std::string_view text;
  };

  std::string joined_;  // nested elements share their text here
  std::vector<Value> values_;
  std::vector<uint32_t> numbers_;
};

}  // namespace fslp::query
