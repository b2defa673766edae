// Reading the blocks of an archive a second time, for the whole subtrees of a query's matches.
#pragma once

#include <memory>

#include "queries/column_reader.hpp"
#include "queries/excerpt.hpp"
#include "queries/node_lists.hpp"

namespace fslp::query {

// Takes excerpts of one block, and keeps what it has decoded for them. Threads may share one.
class BlockReader {
 public:
  BlockReader(const archive::Block& block, uint64_t number);

  uint64_t number() const { return number_; }
  // The events in these ranges, with their values. The ranges are in order, and do not overlap.
  Excerpt excerpt(std::span<const Origin> ranges);

 private:
  const archive::Block& block_;
  uint64_t number_;
  Automaton everything_;
  archive::Lazy<EventProgram> program_;
  ColumnCache columns_;
};

// Fetches the subtrees of some nodes of a table that has their origins.
class SubtreeReader {
 public:
  SubtreeReader(const Table& table, NodeSpan nodes);

  bool needs(uint64_t block) const;
  // Takes the blocks that are needed, in order.
  void read(BlockReader& block) { add(block.excerpt(ranges_from(block.number()))); }
  // A table of the subtrees, and the node in it for each of those that were asked for.
  std::pair<std::shared_ptr<Table>, Nodes> finish();

 private:
  void add(Excerpt excerpt);
  std::span<const Origin> ranges_from(uint64_t block) const;

  NodeLists asked_;               // each node that was asked for, as a list of its own
  std::vector<uint64_t> firsts_;  // the first event of each of asked_.nodes()
  std::vector<Origin> ranges_;    // the events of the outermost of them, in order
  std::shared_ptr<Table> table_ = std::make_shared<Table>();
  Nodes found_;  // where asked_.nodes() are in table_, as far as they have been met
};

// How many of the first `nodes` are worth fetching together: they start in one block, and all but
// the last have fewer than `most_events` events between them. A node within the one before is free.
size_t fetched_together(const Table& table, NodeSpan nodes, uint64_t most_events);

}  // namespace fslp::query
