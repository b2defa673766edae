#include "queries/subtree_reader.hpp"

#include <algorithm>

#include "queries/excerpt_builder.hpp"

namespace fslp::query {

using shape::Step;

BlockReader::BlockReader(const archive::Block& block, uint64_t number)
    : block_(block),
      number_(number),
      everything_({}, {}, {}, kDescend, [](uint32_t, Symbol) { return Move{0, kKeep | kValue}; }),
      columns_(block) {}

Excerpt BlockReader::excerpt(std::span<const Origin> ranges) {
  ExcerptBuilder builder(block_, number_, true);
  const EventProgram& program = program_.get([&] {
    EventProgram made(block_, everything_, builder.symbols(everything_));
    made.build(EventProgram::States(block_.start().ancestors.size() + 1));
    return made;
  });
  auto enter = [&](uint32_t index, uint32_t offset) {
    const EventProgram::Piece& piece = program.pieces()[index];
    uint64_t first = number_ << 32 | offset;
    while (!ranges.empty() && ranges.front().last < first) ranges = ranges.subspan(1);
    if (!ranges.empty() && ranges.front().first < first + piece.events) return true;
    builder.step_over(piece);
    return false;
  };
  program.walk(enter, [&](const auto& next, uint32_t offset) { builder.add(next, offset); });
  return builder.finish(program, columns_);
}

SubtreeReader::SubtreeReader(const Table& table, NodeSpan nodes)
    : asked_(NodeLists::one_each(nodes)) {
  for (uint32_t covered = 0; uint32_t node : asked_.nodes()) {
    firsts_.push_back(table.origins[node].first);
    if (!node) found_.push_back(0);
    if (node < covered) continue;
    ranges_.push_back(node ? table.origins[node] : Origin{0, UINT64_MAX});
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

void SubtreeReader::add(Excerpt excerpt) {
  Table& table = *table_;
  uint32_t first_value = table.adopt_values(excerpt.values, std::move(excerpt.arena));
  if (table.size() == 1) table.reserve(excerpt.items.size() + 1, 0);
  Nodes labels(excerpt.labels.size(), kAbsent);
  const uint32_t* keys = excerpt.keys.data();
  for (size_t i = 0; i < excerpt.items.size(); ++i) {
    auto [event, value] = excerpt.items[i];
    if (event.step() == Step::Close) {
      table.close();
      continue;
    }
    uint64_t origin = excerpt.block << 32 | excerpt.offsets[i];
    if (found_.size() < firsts_.size() && firsts_[found_.size()] == origin)
      found_.push_back(table.size());
    uint32_t& label = labels[event.label()];
    if (excerpt.is_keyed[event.label()]) {
      label = table.add_label(excerpt.keyed_label(event.label(), *keys++));
    } else if (label == kAbsent) {
      label = table.add_label(excerpt.labels[event.label()]);
    }
    table.add(label, value ? first_value + value : 0);
    if (event.step() == Step::Open) table.open();
  }
}

std::pair<std::shared_ptr<Table>, Nodes> SubtreeReader::finish() {
  if (found_.size() != firsts_.size()) throw std::logic_error("a block was not read");
  table_->seal();
  Nodes nodes;
  for (NodeLists::Range range : asked_.ranges())
    nodes.push_back(found_[asked_.index_of(range.start)]);
  return {table_, std::move(nodes)};
}

size_t fetched_together(const Table& table, NodeSpan nodes, uint64_t most_events) {
  uint64_t events = 0;
  uint32_t outer = kAbsent;
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (outer <= nodes[i] && nodes[i] < table.end(outer)) continue;
    Origin origin = table.origins.at(outer = nodes[i]);
    bool is_elsewhere = origin.first >> 32 != table.origins[nodes[0]].first >> 32;
    if (events >= most_events || is_elsewhere) return i;
    events += origin.last - origin.first + 1;  // is huge for a node that goes on in the next block
  }
  return nodes.size();
}

}  // namespace fslp::query
