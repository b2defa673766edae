// Finding what a query needs of the blocks of an archive, on their grammars.
//
// The product of a block's grammar with the query's automaton tells which rules hold a node that is
// needed. A walk steps over all other rules. The values of the nodes that it meets are then found
// in their streams by counting on the same rules, and no other stream is decoded.
#pragma once

#include <future>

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

}  // namespace fslp::query
