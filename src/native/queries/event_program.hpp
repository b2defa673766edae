// A block's events as a straight-line program, in which each event knows what a query needs of it,
// and which streams hold its values.
#pragma once

#include "archive/read/block.hpp"
#include "queries/automaton.hpp"
#include "queries/run_memo.hpp"

namespace fslp::query {

// The product of a block's grammar with the query's automaton and with all that decides the column
// of a value. Its size is that of the grammar, times the number of contexts in which a rule is
// used, and never more than linear in the block's events.
class EventProgram {
 public:
  // One event in one context.
  struct Terminal {
    shape::Event event;
    uint32_t needs;
    // For each archive::Role, the stream that holds such a value of the node, or kAbsent. The
    // blanks that are kept in the spelling count as one more stream, after the block's last.
    std::array<uint32_t, 3> streams;
  };

  // A stretch of events. Its parts come before it.
  struct Piece {
    uint32_t left, right;  // two pieces, or kAbsent and a terminal
    uint32_t events;
    uint32_t closes, opens;  // of the nodes that reach beyond it
    bool is_tree;            // then its left part is the open of its root

    bool is_terminal() const { return left == kAbsent; }
    bool is_balanced() const { return !closes && !opens; }
  };

  using States = std::vector<uint32_t>;  // of the automaton, at the top and at each open node

  // `symbols` describes the block's labels to the automaton.
  EventProgram(const archive::Block& block, Automaton& automaton, std::span<const Symbol> symbols);

  // Given the states before the block, returns those after it. This is quick.
  States states_after(States states);
  // Builds the program, given the states before the block.
  void build(const States& states);

  const std::vector<Terminal>& terminals() const { return terminals_; }
  const std::vector<Piece>& pieces() const { return pieces_; }
  uint32_t start() const { return start_; }  // the piece for the whole block, or kAbsent

  // All the needs of the block's nodes, and of the earlier nodes that it closes.
  uint32_t all_needs() const { return all_needs_; }

  // For each piece, the sum of `weight(terminal)` over its events.
  template <class Weight>
  std::vector<uint32_t> sums(Weight weight) const {
    std::vector<uint32_t> all(pieces_.size());
    for (size_t i = 0; i < all.size(); ++i) {
      const Piece& piece = pieces_[i];
      all[i] = piece.is_terminal() ? uint32_t(weight(terminals_[piece.right]))
                                   : all[piece.left] + all[piece.right];
    }
    return all;
  }

  // Goes through the events in order. It steps over each piece for which `enter(piece, offset)` is
  // false, and calls `visit(terminal, offset)` for the rest. An offset counts the events before.
  template <class Enter, class Visit>
  void walk(Enter enter, Visit visit) const {
    std::vector<uint32_t> later;
    uint32_t offset = 0;
    for (uint32_t number = start_; number != kAbsent;) {
      const Piece& piece = pieces_[number];
      if (enter(number, offset)) {
        if (!piece.is_terminal()) {
          later.push_back(piece.right);
          number = piece.left;
          continue;
        }
        visit(terminals_[piece.right], offset);
      }
      if (later.empty()) return;
      offset += piece.events;
      number = later.back();
      later.pop_back();
    }
  }

 private:
  // A context is a place between two events: {the automaton's state at the parent, the parent's
  // label, the number of preceding siblings as far as columns depend on it}.
  //
  // A run is one half of a rule in a context: {rule, the context before the rule, `filled`}. For
  // the events before the hole, or all if there is none, `filled` is kAbsent. For the events after
  // the hole, it is the context after whatever fills the hole.
  struct Outcome {
    uint32_t piece = kAbsent;  // kAbsent is the empty piece
    uint32_t context = 0;      // after it
  };
  // What follows from one open or leaf in one context.
  struct Transition {
    uint32_t piece, below, after;
  };

  void find_top_level();
  Transition transition(shape::Step step, uint32_t label, uint32_t context);
  uint32_t stream_of(archive::Column column);
  uint32_t pair(uint32_t left, uint32_t right);
  Outcome translate(uint32_t rule, uint32_t context);
  bool attempt(Triple run, Outcome& outcome);
  bool known(uint32_t rule, uint32_t context, uint32_t filled, Outcome& outcome) {
    return runs_.known({rule, context, filled}, outcome);
  }

  const archive::Block& block_;
  const shape::Grammar& grammar_;
  std::vector<uint8_t> has_hole_;
  std::vector<uint32_t> top_level_;  // the unmatched events, and the rules between them
  Moves moves_;
  std::vector<uint32_t> symbols_;  // of each label

  Numbering<Triple> contexts_, columns_;
  HashMap<uint64_t, Transition> transitions_;
  RunMemo<Outcome> runs_;

  std::vector<Terminal> terminals_;
  std::vector<Piece> pieces_;
  uint32_t start_ = kAbsent, all_needs_ = 0;
};

}  // namespace fslp::query
