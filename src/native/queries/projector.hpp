// Fills tables with just the nodes that a query needs, a part of the document at a time.
//
// The caller feeds some input, evaluates the query on table(), and calls cut(). The next table then
// starts with copies of the nodes that are still open, with their attributes, so that every node
// has its true ancestors. A match counts in the table in which it lies between start() and stop().
#pragma once

#include <memory>

#include "queries/automaton.hpp"
#include "queries/excerpt.hpp"
#include "queries/node_lists.hpp"

namespace fslp::query {

// Counts, for each node, the preceding siblings that are of its class.
class Ordinals {
 public:
  // XML nodes are of one class if they have the same kind and local name. All JSON values are.
  uint32_t class_of(const Label& label);
  // `parent` identifies the open node at `depth`, and is higher for nodes that open later.
  // Counts `count` more nodes, and returns the ordinal of the first.
  uint64_t next(uint32_t node_class, size_t depth, uint64_t parent, uint32_t count);

 private:
  struct Tally {
    size_t depth;
    uint64_t parent, count;
  };

  Arena arena_;
  Numbering<std::string_view> names_;
  std::vector<std::vector<Tally>> tallies_;  // for each class, the outermost parent first
};

// Which of its optional columns a table has.
struct Columns {
  bool ordinals = false, origins = false;
};

class Projector final : public Sink {
 public:
  Projector(Automaton& automaton, Columns columns);

  // The input is either events or, for an archive, the excerpts of its blocks.
  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void close(std::string_view = {}) override;
  void finish(std::string_view = {}) override;
  bool skipping() const override { return skipped_ != 0; }
  // Adds about `most_items` more of an excerpt. Returns whether that was the last of it.
  bool add(const Excerpt& excerpt, size_t most_items);

  // Whether a cut would settle something, and is worth copying the open nodes for.
  bool can_cut() const;
  // The table so far. It does not change any more, so cut() must come before further input.
  std::shared_ptr<Table> table();
  // The nodes before this one were in an earlier table.
  uint32_t start() const { return start_; }
  // From this node on, the query may still depend on input that is yet to come.
  uint32_t stop() const;
  // Returns the matches that count in this table. If they are wanted `whole`, stop() first moves
  // back to the outermost one that is still open.
  Nodes settle(NodeSpan matches, bool whole);
  // The open nodes before stop(), from the top down. In JSON, the next table starts with these.
  Nodes open_nodes() const;
  void cut();

  // After a cut: the first block of an archive in which a later match can start.
  uint64_t oldest_block() const;
  // How many top-level JSON values have been met. Without ordinals, an excerpt may leave out some.
  uint64_t roots() const { return roots_; }
  // How many nodes the automaton has told to be counted.
  uint64_t counted() const { return counted_; }
  // The text before the first element's name, unless the input is an archive.
  const std::string& prolog() const { return prolog_; }

 private:
  // An open node.
  struct Level {
    Move move;
    uint32_t node;
    uint64_t serial;
  };
  // What is worked out once for all nodes with one label.
  struct Known {
    uint32_t symbol = kAbsent, ordinal_class = 0;
    uint32_t label = kAbsent;  // in the table, once it is there
  };
  // How far an excerpt's items, keys and runs have been added.
  struct Progress {
    size_t items = 0, keys = 0, runs = 0;
  };
  static constexpr size_t kNoLevel = SIZE_MAX;

  void start_table();
  void know(const Label& label, Known& known);
  uint64_t next_ordinal(const Label& label, const Known& known, uint32_t count = 1);
  void take(const Node& node, bool opens);
  template <class Value>
  void add_node(const Label& label, Known& known, bool opens, uint64_t origin, Value value);
  void copy_row(const Table& from, uint32_t node, Nodes& labels);

  Automaton& automaton_;
  Moves moves_;
  Columns columns_;
  Ordinals ordinals_;
  std::shared_ptr<Table> table_;

  std::vector<Level> levels_;  // level 0 is the top
  uint64_t skipped_ = 0;       // open nodes below those, of which nothing is needed
  size_t held_ = kNoLevel;     // the outermost level whose subtree must stay in one table
  bool was_cut_at_held_ = false;
  bool in_start_tag_ = false, in_prolog_ = true, finished_ = false;
  uint32_t start_ = 0;
  uint32_t kept_end_ = 0;         // no row from here on is needed for its own sake
  uint64_t serial_ = 0;           // counts the rows that were ever added
  uint64_t progress_at_cut_ = 0;  // serial_ + counted_ at the last cut
  uint64_t counted_ = 0, roots_ = 0, blocks_ = 0;
  Progress added_;
  std::string prolog_;
};

}  // namespace fslp::query
