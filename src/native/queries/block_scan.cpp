#include "queries/block_scan.hpp"

#include <algorithm>

#include "queries/excerpt_builder.hpp"

namespace fslp::query {
namespace {

using archive::Role;
using archive::Traits;
using shape::Step;
using Piece = EventProgram::Piece;
using Terminal = EventProgram::Terminal;

// Whether the block's last event is the open of an element, or one of its attributes.
bool ends_in_start_tag(const EventProgram& program, const archive::Block& block) {
  if (program.start() == kAbsent) return true;
  const Piece* last = &program.pieces()[program.start()];
  while (!last->is_terminal()) last = &program.pieces()[last->right];
  shape::Event event = program.terminals()[last->right].event;
  return event.step() != Step::Close &&
         mask_of(block.traits()[event.label()].kind()) & (kInStartTag | mask_of(Kind::Element));
}

// The roots of a piece that count towards the ordinals of their siblings, if they all count alike.
struct Run {
  uint32_t label, count;  // the label is kAbsent if they do not, or if the piece is not balanced
};

std::vector<Run> runs_of(const EventProgram& program, const archive::Block& block) {
  auto run_of = [&](const Terminal& terminal) -> Run {
    uint32_t label = terminal.event.label();
    Traits traits = block.traits()[label];
    // A member has no ordinal. XML's leaves of one name are either all needed, or none of them is.
    bool counts = traits.is_json() ? !traits.is_named() && !traits.is_keyed()
                                   : traits.is_inner() || terminal.needs & kKeep;
    return {label, counts};
  };
  auto joined = [&](Run a, Run b) -> Run {
    if (a.label == kAbsent || b.label == kAbsent) return {kAbsent, 0};
    bool alike = !a.count || !b.count || a.label == b.label || block.traits()[a.label].is_json();
    return {alike ? (a.count ? a.label : b.label) : kAbsent, a.count + b.count};
  };
  const std::vector<Piece>& pieces = program.pieces();
  std::vector<Run> runs;
  runs.reserve(pieces.size());
  for (const Piece& piece : pieces) {
    const Piece& first = piece.is_tree ? pieces[piece.left] : piece;
    runs.push_back(!piece.is_balanced()  ? Run{kAbsent, 0}
                   : first.is_terminal() ? run_of(program.terminals()[first.right])
                                         : joined(runs[piece.left], runs[piece.right]));
  }
  return runs;
}

// For each piece, the least depth at which it has a node that is needed with its parent. Depths
// count from where the piece starts, so in a balanced piece those of its roots are 0.
std::vector<int32_t> depths_with_parent(const EventProgram& program) {
  constexpr int32_t kNone = INT32_MAX / 2;  // stays positive whatever a block's closes take off
  const std::vector<Piece>& pieces = program.pieces();
  std::vector<int32_t> depths;
  depths.reserve(pieces.size());
  for (const Piece& piece : pieces) {
    if (piece.is_terminal()) {
      depths.push_back(program.terminals()[piece.right].needs & kWithParent ? 0 : kNone);
      continue;
    }
    int32_t descent = int32_t(pieces[piece.left].opens) - int32_t(pieces[piece.left].closes);
    depths.push_back(std::min(depths[piece.left], descent + depths[piece.right]));
  }
  return depths;
}

// Which events of a block the query needs, given the values that its filters let through.
class Selection {
 public:
  Selection(const archive::Block& block, const EventProgram& program, const Automaton& automaton,
            const ColumnCache& columns)
      : pieces_(program.pieces()) {
    std::vector<uint32_t> filters(block.stream_count());  // of each stream, as needs
    bool texts_are_whole = !(program.all_needs() & kSplitsText);
    kept_ = program.sums([&](const Terminal& terminal) {
      if (!(terminal.needs >> kFirstFilter)) return bool(terminal.needs & kKeep);
      const archive::Label& label = block.labels()[terminal.event.label()];
      Traits traits = label.traits;
      if (traits.is_resolved() || traits.is_spelled() || traits.is_indented()) return true;
      if (traits.kind() == Kind::Text && !texts_are_whole) return true;
      if (traits.is_literal()) return automaton.passes(terminal.needs, label.raw);
      if (!traits.stores_value()) return true;
      filters[terminal.streams[size_t(Role::Raw)]] |= terminal.needs;
      return false;
    });
    for (uint32_t stream = 0; stream < filters.size(); ++stream) {
      if (filters[stream]) add_passing(columns.reader(program, stream), automaton, filters[stream]);
    }
    // A text at either end of the block may be one of several, with the others in the next block.
    merge({0, block.event_count() - 1});
    passing_.push_back(kAbsent);
    if (program.all_needs() & kWithParent) depths_ = depths_with_parent(program);
  }

  // Whether a piece holds an event that is needed, given that the parent of its roots is visited.
  // The offsets must not decrease.
  bool meets(uint32_t piece, uint32_t offset) {
    while (passing_[next_] < offset) ++next_;
    return kept_[piece] || passing_[next_] < offset + pieces_[piece].events ||
           (!depths_.empty() && depths_[piece] <= 0);
  }

 private:
  // Each entry of the stream is tested once, however many values it stands for.
  void add_passing(const ColumnReader& reader, const Automaton& automaton, uint32_t needs) {
    std::vector<uint8_t> flags(reader.entries().entry_count());
    for (uint32_t entry = 0; entry < flags.size(); ++entry) {
      flags[entry] = automaton.passes(needs, reader.entries().entry(entry));
    }
    std::vector<uint32_t> positions = reader.positions_with(flags);
    std::ranges::transform(positions, positions.begin(), offset_at);
    merge(positions);
  }

  void merge(const std::vector<uint32_t>& offsets) {
    auto middle = passing_.insert(passing_.end(), offsets.begin(), offsets.end());
    std::inplace_merge(passing_.begin(), middle, passing_.end());
  }

  const std::vector<Piece>& pieces_;
  std::vector<uint32_t> kept_;  // for each piece, how many events are needed whatever their value
  std::vector<uint32_t> passing_;  // the offsets of the others that are needed
  std::vector<int32_t> depths_;    // see depths_with_parent; empty if no node is needed that way
  size_t next_ = 0;
};

}  // namespace

BlockScan::BlockScan(Automaton& automaton, const BlockScan* previous, Columns columns)
    : automaton_(automaton), columns_(columns) {
  after_ = promise_.get_future();
  if (previous) {
    before_ = previous->after_;
    number_ = previous->number_ + 1;
  }
}

Excerpt BlockScan::run(const archive::Block& block) {
  std::optional<ExcerptBuilder> builder;
  std::optional<EventProgram> program;
  EventProgram::States states{automaton_.top().state};
  try {
    builder.emplace(block, number_, columns_.origins);
    program.emplace(block, automaton_, builder->symbols(automaton_));
    if (before_.valid()) states = before_.get();
    promise_.set_value(program->states_after(states));
  } catch (...) {
    // The next scan must not wait for ever. The caller hears of the cause from this one first.
    promise_.set_exception(std::make_exception_ptr(Error("an earlier block could not be read")));
    throw;
  }
  program->build(states);

  const std::vector<Piece>& pieces = program->pieces();
  ColumnCache columns(block);
  Selection selection(block, *program, automaton_, columns);
  std::vector<uint32_t> counted =
      program->sums([](const Terminal& it) { return bool(it.needs & kCount); });
  std::vector<Run> runs = columns_.ordinals ? runs_of(*program, block) : std::vector<Run>();
  auto enter = [&](uint32_t number, uint32_t offset) {
    if (selection.meets(number, offset) || !pieces[number].is_balanced()) return true;
    if (columns_.ordinals) {
      Run run = runs[number];
      if (run.label == kAbsent) return true;
      if (run.count) builder->add_run(run.label, run.count);
    }
    builder->excerpt.counted += counted[number];
    return false;
  };
  program->walk(enter, [&](const Terminal& next, uint32_t offset) { builder->add(next, offset); });
  builder->excerpt.ends_in_start_tag = ends_in_start_tag(*program, block);
  return builder->finish(*program, columns);
}

}  // namespace fslp::query
