// What a step reaches from each of many context nodes at once.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/hash_table.hpp"

namespace fslp::query {

using Nodes = std::vector<uint32_t>;  // preorder numbers
using NodeSpan = std::span<const uint32_t>;
using Flags = std::span<const uint8_t>;

// Throws Error unless a list of `wanted` nodes is small, or near a size that is `linear` in the
// input.
void check_size(uint64_t wanted, uint64_t linear);

// A list of nodes for each context. The lists are ranges of one array, and may overlap: the
// descendants, or the following siblings, of all nodes together take linear space.
class NodeLists {
 public:
  struct Range {
    uint32_t start, end;
    uint32_t size() const { return end - start; }
  };
  struct Slice {
    int64_t first, count, stride;
  };

  NodeLists(Nodes entries, std::vector<Range> ranges);
  // Each context reaches the given node, or nothing for kAbsent.
  static NodeLists one_each(NodeSpan nodes);

  // All that is reached, once each and in document order. Flags and weights are aligned with this.
  const Nodes& nodes() const { return nodes_; }
  const std::vector<Range>& ranges() const { return ranges_; }
  // The index of an entry in nodes().
  uint32_t index_of(uint32_t entry) const { return indexes_[entry]; }

  // The lists, one after another. This and the three below throw Error if that is far too long.
  Nodes flat() const;
  // Keeps the entries of flat() that are flagged.
  NodeLists keep_flat(Flags flags) const;
  // Goes on from each node with `next`, whose contexts are nodes().
  NodeLists then(const NodeLists& next) const;
  // Joins each context's lists, in order.
  static NodeLists beside(std::span<const NodeLists* const> parts);

  // Whether two entries are the same node. If not, no list holds a node twice.
  bool has_repeats() const { return indexes_.size() != nodes_.size(); }
  // Sorts each list, and drops repetitions.
  NodeLists distinct() const;
  // The `most` last nodes of each list, in document order. This is fast where each list extends the
  // one before it, as on the preceding axis.
  NodeLists last(uint32_t most) const;
  NodeLists reversed() const;
  NodeLists keep(Flags flags) const;
  // `slice_of` is asked once for each length of list.
  NodeLists slice(const std::function<Slice(uint32_t)>& slice_of) const;

  // For each context, over its list:
  std::vector<uint8_t> any(Flags flags) const;
  std::vector<uint64_t> sum(std::span<const uint64_t> weights) const;
  Nodes least(NodeSpan weights) const;  // kAbsent for an empty list

 private:
  uint32_t node(uint32_t entry) const { return nodes_[indexes_[entry]]; }
  uint64_t flat_size() const;
  void append(Range range, Nodes& out) const;
  void check_aligned(size_t size) const;

  Nodes nodes_;
  std::vector<uint32_t> indexes_;
  std::vector<Range> ranges_;
};

}  // namespace fslp::query
