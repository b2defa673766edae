// Finding what a query needs of the blocks of an archive, on their grammars.
//
// The product of a block's grammar with the query's automaton tells which rules hold a node that is
// needed. A walk steps over all other rules. The values of the nodes that it meets are then found
// in their streams by counting on the same rules, and no other stream is decoded.
#pragma once

#include <future>
#include <memory>

#include "queries/event_program.hpp"
#include "queries/projector.hpp"

namespace fslp::query {

// The nodes of one block that the query tests or selects. The scans of an archive's blocks may run
// at once, provided that they start in order.
class BlockScan {
 public:
  BlockScan(Automaton& automaton, const BlockScan* previous, Columns columns);

  Excerpt run(const archive::Block& block);

 private:
  Automaton& automaton_;
  Columns columns_;
  uint64_t number_ = 0;
  // A block knows only its innermost ancestors, so each scan hands its last states to the next.
  std::shared_future<EventProgram::States> before_, after_;
  std::promise<EventProgram::States> promise_;
};

// Fetches the whole subtrees of some nodes of a table that has their origins.
class SubtreeReader {
 public:
  SubtreeReader(const Table& table, NodeSpan nodes);

  bool needs(uint64_t block) const;
  // Takes the blocks that are needed, in order.
  void read(const archive::Block& block, uint64_t number) { add(excerpt_of(block, number)); }
  // A table of the subtrees, and the node in it for each of those that were asked for.
  std::pair<std::shared_ptr<Table>, Nodes> finish();

 private:
  Excerpt excerpt_of(const archive::Block& block, uint64_t number);
  void add(Excerpt excerpt);
  std::span<const Origin> ranges_from(uint64_t block) const;

  NodeLists asked_;               // each node that was asked for, as a list of its own
  std::vector<uint64_t> firsts_;  // the first event of each of asked_.nodes()
  std::vector<Origin> ranges_;    // the events of the outermost of them, in order
  Automaton everything_;
  std::shared_ptr<Table> table_ = std::make_shared<Table>();
  Nodes found_;  // where asked_.nodes() are in table_, as far as they have been met
};

}  // namespace fslp::query
