// Making the excerpt of a block from chosen events of its program.
#pragma once

#include "queries/column_reader.hpp"
#include "queries/excerpt.hpp"

namespace fslp::query {

// Takes events in document order, and reads their values at the end, one stream after another.
class ExcerptBuilder {
 public:
  ExcerptBuilder(const archive::Block& block, uint64_t number, bool with_offsets);

  // What the automaton can tell of each of the block's labels.
  std::vector<Symbol> symbols(const Automaton& automaton) const;

  // Adds an event with its key, and with its value if that is needed.
  void add(const EventProgram::Terminal& terminal, uint32_t offset);
  // Notes subtrees that are left out, and whose roots count like one with this label.
  void add_run(uint32_t label, uint32_t count) {
    excerpt.items.push_back({shape::Event::of(shape::Step::Leaf, label), kAbsent});
    excerpt.runs.push_back(count);
    if (with_offsets_) excerpt.offsets.push_back(0);
  }
  // Must be told of each piece that is left out, unless it is balanced.
  void step_over(const EventProgram::Piece& piece) { depth_ = depth_ + piece.opens - piece.closes; }
  Excerpt finish(const EventProgram& program, const ColumnCache& columns);

  Excerpt excerpt;

 private:
  // The values that are needed of one stream, and the index of the item or key that each is for.
  struct Wanted {
    std::vector<uint32_t> positions, targets;
  };

  Label label_of(const archive::Label& stored);
  void want(const EventProgram::Terminal& terminal, uint32_t offset, archive::Role role,
            size_t target);
  uint32_t add_value(std::string_view text);
  uint32_t literal(uint32_t label);
  void read_values(const ColumnReader& reader, const Wanted& wanted);

  const archive::Block& block_;
  bool with_offsets_;
  uint64_t depth_, literal_bytes_ = 0;
  std::vector<Wanted> wanted_;          // for each stream
  HashMap<Triple, uint32_t> literals_;  // the value of a label at one width of indentation
  std::string scratch_;
};

}  // namespace fslp::query
