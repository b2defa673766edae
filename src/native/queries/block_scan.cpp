#include "queries/block_scan.hpp"

#include <algorithm>

#include "formats/unescape.hpp"
#include "queries/column_reader.hpp"

namespace fslp::query {
namespace {

using archive::Role;
using archive::Traits;
using shape::Step;
using Piece = EventProgram::Piece;
using Terminal = EventProgram::Terminal;

constexpr uint64_t kWholeDocument = UINT64_MAX;  // in place of the first event of the top

// Builds an excerpt from events in document order.
class ExcerptBuilder {
 public:
  ExcerptBuilder(const archive::Block& block, uint64_t number, bool with_offsets)
      : block_(block),
        with_offsets_(with_offsets),
        depth_(block.start().depth),
        wanted_(block.stream_count() + 1) {
    excerpt.block = number;
    for (const archive::Label& label : block.labels()) {
      excerpt.labels.push_back(label_of(label));
      excerpt.is_keyed.push_back(label.traits.is_keyed());
    }
  }

  std::vector<Symbol> symbols(const Automaton& automaton) const {
    std::vector<Symbol> all;
    for (size_t label = 0; label < excerpt.labels.size(); ++label) {
      all.push_back(automaton.symbol_of(excerpt.labels[label]));
      if (excerpt.is_keyed[label]) all.back().name = Symbol::kUnknown;
    }
    return all;
  }

  // Adds an event with no key and no value.
  void add_bare(shape::Event event, uint32_t offset) {
    excerpt.items.push_back({event, 0});
    if (with_offsets_) excerpt.offsets.push_back(offset);
    depth_ += (event.step() == Step::Open) - (event.step() == Step::Close);
    if (event.step() != Step::Close && excerpt.is_keyed[event.label()]) excerpt.keys.push_back(0);
  }

  void add(const Terminal& terminal, uint32_t offset) {
    add_bare(terminal.event, offset);
    if (terminal.streams[size_t(Role::Key)] != kAbsent) {
      want(terminal, offset, Role::Key, excerpt.keys.size() - 1);
    }
    if (!(terminal.needs & kValue)) return;
    Traits traits = block_.traits()[terminal.event.label()];
    if (traits.is_literal()) {
      excerpt.items.back().value = literal(terminal.event.label());
    } else if (traits.has_value()) {
      Role role = traits.is_resolved() ? Role::Resolved : Role::Raw;
      want(terminal, offset, role, excerpt.items.size() - 1);
    }
  }

  void step_over(const Piece& piece) { depth_ = depth_ + piece.opens - piece.closes; }

  Excerpt finish(const EventProgram& program) {
    for (uint32_t stream = 0; stream < wanted_.size(); ++stream) {
      if (!wanted_[stream].positions.empty()) read_values(program, stream);
    }
    return std::move(excerpt);
  }

  Excerpt excerpt;

 private:
  // The values that are needed of one stream, and the index of the item or key that each is for.
  struct Wanted {
    std::vector<uint32_t> positions, targets;
  };

  Label label_of(const archive::Label& stored) {
    Arena& arena = excerpt.arena;  // the excerpt may outlive the block
    Label label{stored.traits.kind(),
                stored.traits.is_named(),
                arena.copy(stored.name),
                {},
                arena.copy(stored.space)};
    size_t colon = label.name.find(':');
    if (stored.traits.is_json()) {
      label.name = arena.copy(unescape(Kind::String, label.name, scratch_));
    } else if (label.kind == Kind::Namespace) {
      label.name.remove_prefix(colon == label.name.npos ? label.name.size() : colon + 1);
    } else if (!label.space.empty() && colon && colon < label.name.size() - 1) {
      label.prefix = label.name.substr(0, colon);
      label.name.remove_prefix(colon + 1);
    }
    return label;
  }

  void want(const Terminal& terminal, uint32_t offset, Role role, size_t target) {
    Wanted& wanted = wanted_[terminal.streams[size_t(role)]];
    wanted.positions.push_back(position_of(offset, role));
    wanted.targets.push_back(uint32_t(target));
  }

  uint32_t add_value(std::string_view text) {
    excerpt.values.push_back(excerpt.arena.copy(text));
    return uint32_t(excerpt.values.size() - 1);
  }

  uint32_t literal(uint32_t number) {
    const archive::Label& label = block_.labels()[number];
    uint64_t indent = label.indent(depth_);
    return literals_.get({number, uint32_t(indent >> 32), uint32_t(indent)}, [&] {
      if (label.traits.is_resolved()) return add_value(label.resolved);
      literal_bytes_ += indent;
      if (literal_bytes_ > block_.text_size()) archive::damaged("a block unfolds beyond its size");
      std::string raw(label.raw);
      if (indent) raw.append(indent, label.unit[0]);
      return add_value(unescape(label.traits.kind(), raw, scratch_));
    });
  }

  // Each entry of the stream becomes one value of the excerpt, however many nodes have it.
  void read_values(const EventProgram& program, uint32_t stream) {
    // What a spelling means depends on the kind of its node. A resolved value is its own meaning.
    constexpr Kind kAsItIs = kTop;
    struct Decoded {
      uint32_t value = 0;
      Kind kind{};
    };
    const Wanted& wanted = wanted_[stream];
    ColumnReader reader(block_, program, stream, wanted.positions);
    std::vector<Decoded> decoded(reader.entries().entry_count());
    for (uint32_t i = 0; i < wanted.positions.size(); ++i) {
      Role role = role_at(wanted.positions[i]);
      uint32_t target = wanted.targets[i], entry = reader.entry_of(i);
      Kind kind = role == Role::Key ? Kind::String
                  : role == Role::Resolved
                      ? kAsItIs
                      : excerpt.labels[excerpt.items[target].event.label()].kind;
      Decoded& known = decoded[entry];
      if (!known.value || known.kind != kind) {
        std::string_view text = reader.entries().entry(entry);
        known = {add_value(kind == kAsItIs ? text : unescape(kind, text, scratch_)), kind};
      }
      (role == Role::Key ? excerpt.keys[target] : excerpt.items[target].value) = known.value;
    }
  }

  const archive::Block& block_;
  bool with_offsets_;
  uint64_t depth_, literal_bytes_ = 0;
  std::vector<Wanted> wanted_;  // for each stream
  HashMap<Triple, uint32_t> literals_;
  std::string scratch_;
};

// Whether the block's last event is the open of an element, or one of its attributes.
bool ends_in_start_tag(const EventProgram& program, const archive::Block& block) {
  if (program.start() == kAbsent) return true;
  const Piece* last = &program.pieces()[program.start()];
  while (!last->is_terminal()) last = &program.pieces()[last->right];
  shape::Event event = program.terminals()[last->right].event;
  return event.step() != Step::Close &&
         mask_of(block.traits()[event.label()].kind()) & (kInStartTag | mask_of(Kind::Element));
}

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
  auto event_of = [&](uint32_t piece) { return program->terminals()[pieces[piece].right].event; };
  auto enter = [&](uint32_t number, uint32_t offset) {
    const Piece& piece = pieces[number];
    if (piece.is_needed || !piece.is_balanced()) return true;
    if (!columns_.ordinals) {
      builder->excerpt.counted += piece.counted;
      return false;
    }
    // Ordinals count the siblings that are not needed too, but nothing below those.
    if (piece.is_terminal()) {
      builder->add_bare(event_of(number), offset);
    } else if (piece.is_tree) {
      builder->add_bare(event_of(piece.left), offset);
      builder->add_bare(shape::Event::of(Step::Close), offset + piece.events - 1);
    }
    return !piece.is_terminal() && !piece.is_tree;
  };
  program->walk(enter, [&](const Terminal& next, uint32_t offset) { builder->add(next, offset); });
  builder->excerpt.ends_in_start_tag = ends_in_start_tag(*program, block);
  return builder->finish(*program);
}

SubtreeReader::SubtreeReader(const Table& table, NodeSpan nodes)
    : everything_({}, {}, kDescend,
                  [](uint32_t, Symbol) { return Move{0, kKeep | kValue | kDescend}; }),
      projector_(everything_, {.origins = true}) {
  for (uint32_t node : nodes) firsts_.push_back(node ? table.origins[node].first : kWholeDocument);
  Reach sorted = Reach::one_each(nodes);
  for (uint32_t covered = 0; uint32_t node : sorted.nodes()) {
    if (node < covered) continue;
    ranges_.push_back(node ? table.origins[node] : Origin{0, kWholeDocument});
    covered = table.end(node);
  }
}

// The ranges that end in this block or after it.
std::span<const Origin> SubtreeReader::ranges_from(uint64_t block) const {
  return {std::ranges::lower_bound(ranges_, block << 32, {}, &Origin::last), ranges_.end()};
}

bool SubtreeReader::needs(uint64_t block) const {
  std::span<const Origin> ranges = ranges_from(block);
  return !ranges.empty() && ranges.front().first >> 32 <= block;
}

Excerpt SubtreeReader::excerpt(const archive::Block& block, uint64_t number) {
  ExcerptBuilder builder(block, number, true);
  EventProgram program(block, everything_, builder.symbols(everything_));
  program.build(EventProgram::States(block.start().ancestors.size() + 1));

  std::span<const Origin> ranges = ranges_from(number);
  auto enter = [&](uint32_t index, uint32_t offset) {
    const Piece& piece = program.pieces()[index];
    uint64_t first = number << 32 | offset;
    while (!ranges.empty() && ranges.front().last < first) ranges = ranges.subspan(1);
    if (!ranges.empty() && ranges.front().first < first + piece.events) return true;
    builder.step_over(piece);
    return false;
  };
  program.walk(enter, [&](const Terminal& next, uint32_t offset) { builder.add(next, offset); });
  return builder.finish(program);
}

std::pair<std::shared_ptr<Table>, Nodes> SubtreeReader::finish() {
  projector_.finish();
  std::shared_ptr<Table> table = projector_.table();
  const Large<Origin>& origins = table->origins;
  Nodes nodes;
  for (uint64_t first : firsts_) {
    auto found =
        std::ranges::lower_bound(origins.begin() + 1, origins.end(), first, {}, &Origin::first);
    if (found == origins.end() && first != kWholeDocument)
      throw std::logic_error("a block is missing");
    nodes.push_back(first == kWholeDocument ? 0 : uint32_t(found - origins.begin()));
  }
  return {table, std::move(nodes)};
}

}  // namespace fslp::query
