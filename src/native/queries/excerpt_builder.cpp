#include "queries/excerpt_builder.hpp"

#include "formats/unescape.hpp"

namespace fslp::query {

using archive::Role;
using shape::Step;

ExcerptBuilder::ExcerptBuilder(const archive::Block& block, uint64_t number, bool with_offsets)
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

// An archive stores a name as it is written. The excerpt gets copies, since it outlives the block.
Label ExcerptBuilder::label_of(const archive::Label& stored) {
  Kind kind = stored.traits.kind();
  std::string_view name = stored.name, prefix;
  size_t colon = name.find(':');
  if (stored.traits.is_json()) {
    name = unescape(Kind::String, name, scratch_);
  } else if (kind == Kind::Namespace) {
    name.remove_prefix(colon == name.npos ? name.size() : colon + 1);
  } else if (!stored.space.empty() && colon && colon < name.size() - 1) {
    prefix = name.substr(0, colon);
    name.remove_prefix(colon + 1);
  }
  Arena& arena = excerpt.arena;
  return {kind, stored.traits.is_named(), arena.copy(name), arena.copy(prefix),
          arena.copy(stored.space)};
}

std::vector<Symbol> ExcerptBuilder::symbols(const Automaton& automaton) const {
  std::vector<Symbol> all;
  for (size_t label = 0; label < excerpt.labels.size(); ++label) {
    all.push_back(automaton.symbol_of(excerpt.labels[label]));
    if (excerpt.is_keyed[label]) all.back().name = Symbol::kUnknown;
  }
  return all;
}

void ExcerptBuilder::add(const EventProgram::Terminal& terminal, uint32_t offset) {
  excerpt.items.push_back({terminal.event, 0});
  if (with_offsets_) excerpt.offsets.push_back(offset);
  if (terminal.event.step() == Step::Close) {
    --depth_;
    return;
  }
  depth_ += terminal.event.step() == Step::Open;
  if (terminal.streams[size_t(Role::Key)] != kAbsent) {
    want(terminal, offset, Role::Key, excerpt.keys.size());
    excerpt.keys.push_back(0);
  }
  if (!(terminal.needs & kValue)) return;
  archive::Traits traits = block_.traits()[terminal.event.label()];
  if (!traits.has_value()) return;
  if (traits.is_literal()) {
    excerpt.items.back().value = literal(terminal.event.label());
  } else {
    want(terminal, offset, traits.is_resolved() ? Role::Resolved : Role::Raw,
         excerpt.items.size() - 1);
  }
}

void ExcerptBuilder::want(const EventProgram::Terminal& terminal, uint32_t offset, Role role,
                          size_t target) {
  Wanted& wanted = wanted_[terminal.streams[size_t(role)]];
  wanted.positions.push_back(position_of(offset, role));
  wanted.targets.push_back(uint32_t(target));
}

uint32_t ExcerptBuilder::add_value(std::string_view text) {
  excerpt.values.push_back(excerpt.arena.copy(text));
  return uint32_t(excerpt.values.size() - 1);
}

uint32_t ExcerptBuilder::literal(uint32_t number) {
  const archive::Label& label = block_.labels()[number];
  uint64_t indent = label.indent(depth_);
  return literals_.get({number, uint32_t(indent >> 32), uint32_t(indent)}, [&] {
    if (label.traits.is_resolved()) return add_value(label.resolved);
    literal_bytes_ += indent;
    if (literal_bytes_ > block_.text_size()) archive::damaged("a block unfolds beyond its size");
    std::string raw = label.raw_at(depth_);
    return add_value(unescape(label.traits.kind(), raw, scratch_));
  });
}

Excerpt ExcerptBuilder::finish(const EventProgram& program, const ColumnCache& columns) {
  for (uint32_t stream = 0; stream < wanted_.size(); ++stream) {
    Wanted wanted = std::move(wanted_[stream]);
    if (!wanted.positions.empty()) read_values(columns.reader(program, stream), wanted);
  }
  return std::move(excerpt);
}

// Each entry of the stream becomes one value of the excerpt, however many nodes have it.
void ExcerptBuilder::read_values(const ColumnReader& reader, const Wanted& wanted) {
  // What a spelling means depends on the kind of its node. A resolved value is its own meaning.
  constexpr Kind kAsItIs = kTop;
  struct Decoded {
    uint32_t value = 0;
    Kind kind{};
  };
  std::vector<Decoded> decoded(reader.entries().entry_count());
  std::vector<uint32_t> entries = reader.entries_at(wanted.positions);
  for (size_t i = 0; i < entries.size(); ++i) {
    Role role = role_at(wanted.positions[i]);
    uint32_t target = wanted.targets[i];
    Kind kind = role == Role::Key        ? Kind::String
                : role == Role::Resolved ? kAsItIs
                                         : excerpt.labels[excerpt.items[target].event.label()].kind;
    Decoded& known = decoded[entries[i]];
    if (!known.value || known.kind != kind) {
      std::string_view text = reader.entries().entry(entries[i]);
      known = {add_value(kind == kAsItIs ? text : unescape(kind, text, scratch_)), kind};
    }
    (role == Role::Key ? excerpt.keys[target] : excerpt.items[target].value) = known.value;
  }
}

}  // namespace fslp::query
