#include "queries/projector.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "formats/spelled.hpp"

namespace fslp::query {
namespace {

// A stream of events cannot tell whether a later sibling will be needed.
constexpr uint32_t kInTable = kKeep | kWithParent;

[[noreturn]] void damaged() {
  throw Error("the archive is damaged: its parts do not fit together");
}

}  // namespace

uint32_t Ordinals::class_of(const Label& label) {
  if (!is_markup(label.kind)) return uint32_t(Kind::Object);
  uint32_t name = names_(label.name, [&](auto fresh) { return arena_.copy(fresh); });
  return name * 8 + uint32_t(label.kind);
}

uint64_t Ordinals::next(uint32_t node_class, size_t depth, uint64_t parent, uint32_t count) {
  if (node_class >= tallies_.size()) tallies_.resize(node_class + 1);
  std::vector<Tally>& tallies = tallies_[node_class];
  // A tally at this depth or below that is not this parent's belongs to a node that has closed.
  while (!tallies.empty() && tallies.back().depth >= depth && tallies.back().parent != parent) {
    tallies.pop_back();
  }
  if (tallies.empty() || tallies.back().parent != parent) tallies.push_back({depth, parent, 0});
  return (tallies.back().count += count) - count;
}

Projector::Projector(Automaton& automaton, Columns columns)
    : automaton_(automaton),
      moves_(automaton),
      columns_(columns),
      levels_{{automaton.top(), 0, 0}} {
  start_table();
  counted_ = bool(automaton.top().needs & kCount);
  if (automaton.top().needs & kHold) {
    held_ = 0;
    was_cut_at_held_ = true;
  }
}

void Projector::start_table() {
  table_ = std::make_shared<Table>();
  if (columns_.ordinals) table_->ordinals.push_back(0);
  if (columns_.origins) table_->origins.push_back({});
}

// This fills `known` in place, because returning it would stall the processor at every node.
inline void Projector::know(const Label& label, Known& known) {
  known.symbol = moves_.number_of(automaton_.symbol_of(label));
  if (columns_.ordinals) known.ordinal_class = ordinals_.class_of(label);
}

inline uint64_t Projector::next_ordinal(const Label& label, const Known& known, uint32_t count) {
  if (levels_.size() == 1 && is_value(label.kind)) roots_ += count;
  return ordinals_.next(known.ordinal_class, levels_.size(), levels_.back().serial, count);
}

// `value` adds the node's value to the table, and returns its number.
template <class Value>
inline void Projector::add_node(const Label& label, Known& known, bool opens, uint64_t origin,
                                Value value) {
  Move move = moves_.move(levels_.back().move.state, known.symbol);
  uint64_t ordinal = columns_.ordinals ? next_ordinal(label, known) : 0;
  if (!columns_.ordinals) roots_ += levels_.size() == 1 && is_value(label.kind);
  counted_ += bool(move.needs & kCount);
  if (!(move.needs & (opens ? kInTable | kDescend : kInTable))) {
    skipped_ = opens;
    return;
  }
  Table& table = *table_;
  if (known.label == kAbsent) known.label = table.add_label(label);
  table.add(known.label, move.needs & kValue && !opens ? value() : 0);
  if (columns_.ordinals) table.ordinals.push_back(ordinal);
  if (columns_.origins) table.origins.push_back({origin, origin});
  if (move.needs & kKeep) kept_end_ = table.size();
  ++serial_;
  if (!opens) return;
  table.open();
  if (move.needs & kHold && held_ == kNoLevel) held_ = levels_.size();
  levels_.push_back({move, table.innermost(), serial_});
}

inline void Projector::take(const Node& node, bool opens) {
  if (in_prolog_) [[unlikely]] {
    prolog_.append(node.lead).append(node.raw);
    in_prolog_ = node.kind == Kind::Comment || node.kind == Kind::Instruction;
  }
  if (skipped_ || !(levels_.back().move.needs & kDescend)) {
    skipped_ += opens;
    return;
  }
  Label label = Label::of(node);
  Known known;
  know(label, known);
  add_node(label, known, opens, 0, [&] { return table_->add_value(node.value); });
}

void Projector::open(const Node& node) { take(node, true); }
void Projector::leaf(const Node& node) {
  if (node.original.empty()) return take(node, false);
  Node written = node;  // a workbook's formula, which comparisons see in another form
  written.value = original_value(node.original);
  take(written, false);
}

void Projector::close(std::string_view) {
  if (skipped_) {
    --skipped_;
    return;
  }
  if (levels_.size() == 1) damaged();
  const Level& level = levels_.back();
  Table& table = *table_;
  table.close();
  // A node that was added only in case something below it is needed goes if nothing was.
  if (!(level.move.needs & kInTable) &&
      (kept_end_ <= level.node || level.node == table.size() - 1)) {
    table.truncate(level.node);
    start_ = std::min(start_, table.size());
    kept_end_ = std::min(kept_end_, table.size());
  }
  levels_.pop_back();
  if (held_ == levels_.size()) {
    held_ = kNoLevel;
    was_cut_at_held_ = false;
  }
}

void Projector::finish(std::string_view) {
  if (skipped_ || levels_.size() > 1) damaged();
  finished_ = true;
}

bool Projector::add(const Excerpt& excerpt, size_t most_items) {
  std::vector<Known> by_label(excerpt.labels.size());
  HashMap<uint64_t, Known> by_key;
  Nodes values(excerpt.values.size());  // their numbers in the table, once they are there
  Progress next = std::exchange(added_, {});
  for (size_t pause = next.items + most_items; next.items < excerpt.items.size();) {
    if (next.items >= pause && !excerpt.is_in_start_tag(next.items)) {
      added_ = next;
      in_start_tag_ = false;
      return false;
    }
    size_t i = next.items++;
    const Excerpt::Item& item = excerpt.items[i];
    uint64_t origin = columns_.origins ? excerpt.block << 32 | excerpt.offsets[i] : 0;
    if (item.event.step() == shape::Step::Close) {
      if (columns_.origins && !skipped_) table_->origins[levels_.back().node].last = origin;
      close();
      continue;
    }
    bool opens = item.event.step() == shape::Step::Open;
    uint32_t number = item.event.label();
    const Label* label = &excerpt.labels[number];
    Known* known = &by_label[number];
    if (item.value == kAbsent) {
      if (known->symbol == kAbsent) know(*label, *known);
      if (!skipped_) next_ordinal(*label, *known, excerpt.runs[next.runs]);
      ++next.runs;
      continue;
    }
    Label keyed;
    if (excerpt.is_keyed[number]) {
      uint32_t key = excerpt.keys[next.keys++];
      keyed = excerpt.keyed_label(number, key);
      label = &keyed;
      known = &by_key[uint64_t(number) << 32 | key];
    }
    if (skipped_) {
      skipped_ += opens;
      continue;
    }
    if (known->symbol == kAbsent) know(*label, *known);
    add_node(*label, *known, opens, origin, [&] {
      uint32_t& value = values[item.value];
      return value ? value : value = table_->add_value(excerpt.values[item.value]);
    });
  }
  counted_ += excerpt.counted;
  ++blocks_;
  in_start_tag_ = excerpt.ends_in_start_tag;
  return true;
}

bool Projector::can_cut() const {
  constexpr uint64_t kFreeLevels = 64;
  uint64_t added = serial_ + counted_ - progress_at_cut_;
  return added && !was_cut_at_held_ && added + kFreeLevels >= levels_.size();
}

std::shared_ptr<Table> Projector::table() {
  table_->seal();
  return table_;
}

uint32_t Projector::stop() const {
  if (finished_) return table_->size();
  if (held_ != kNoLevel) return levels_[held_].node;
  // A test of an element's attributes must wait for all of them, and a block may end among them.
  uint32_t innermost = table_->innermost();
  return in_start_tag_ && innermost >= start_ ? innermost : table_->size();
}

Nodes Projector::settle(NodeSpan matches, bool whole) {
  uint32_t innermost = table_->innermost(), end = stop();
  for (uint32_t node : matches) {
    if (node < start_ || node >= end) continue;
    if (whole && !finished_ && node <= innermost && innermost < table_->end(node)) end = node;
  }
  if (end != stop()) {
    held_ = size_t(std::ranges::lower_bound(levels_, end, {}, &Level::node) - levels_.begin());
  }
  Nodes settled;
  std::ranges::copy_if(matches, std::back_inserter(settled),
                       [&](uint32_t node) { return start_ <= node && node < end; });
  return settled;
}

Nodes Projector::open_nodes() const {
  Nodes nodes;
  for (const Level& level : levels_) {
    if (!finished_ && level.node < stop()) nodes.push_back(level.node);
  }
  return nodes;
}

uint64_t Projector::oldest_block() const {
  return columns_.origins && start_ < table_->size() ? table_->origins[start_].first >> 32
                                                     : blocks_;
}

// `labels` remembers which label of the new table each one of the old became.
void Projector::copy_row(const Table& from, uint32_t node, Nodes& labels) {
  uint32_t& label = labels[from.label_number(node)];
  if (label == kAbsent) label = table_->add_label(from.label(node));
  table_->add(label, from.value_number(node) ? table_->add_value(from.value(node)) : 0);
  if (columns_.ordinals) table_->ordinals.push_back(from.ordinals[node]);
  if (columns_.origins) table_->origins.push_back(from.origins[node]);
}

void Projector::cut() {
  uint32_t unsettled = stop();
  std::shared_ptr<Table> old = table_;
  start_table();
  table_->reserve(old->size() + old->size() / 8, old->value_count() + old->value_count() / 8);
  Nodes labels(old->labels().size(), kAbsent);

  // The open nodes that are settled come first, each with its attributes.
  size_t level = 1;
  Nodes open{0};  // in the old table
  for (; level < levels_.size() && levels_[level].node < unsettled; ++level) {
    uint32_t node = levels_[level].node;
    copy_row(*old, node, labels);
    table_->open();
    levels_[level].node = table_->innermost();
    open.push_back(node);
    while (++node < unsettled && old->is(node, kInStartTag)) copy_row(*old, node, labels);
  }
  start_ = unsettled ? table_->size() : 0;

  // All the rest is the subtree of one open node, and is copied whole.
  for (uint32_t node = std::max(unsettled, 1u); node < old->size(); ++node) {
    for (; open.back() != old->parent(node); open.pop_back()) table_->close();
    copy_row(*old, node, labels);
    table_->open();
    open.push_back(node);
    if (level < levels_.size() && levels_[level].node == node) {
      levels_[level++].node = table_->innermost();
    }
  }
  for (; open.size() > levels_.size(); open.pop_back()) table_->close();

  kept_end_ = table_->size();
  was_cut_at_held_ = held_ != kNoLevel;
  progress_at_cut_ = serial_ + counted_;
}

}  // namespace fslp::query
