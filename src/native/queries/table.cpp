#include "queries/table.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "shape/shape.hpp"

namespace fslp::query {
namespace {

constexpr size_t kStorageChunk = 1 << 20;

[[noreturn]] void damaged() {
  throw Error("the archive is damaged: its parts do not fit together");
}

void sort_unique(Nodes& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

// The first place from `from` on that holds at least `node`. It is usually near.
uint32_t first_from(const Nodes& nodes, size_t from, size_t to, uint32_t node) {
  size_t stride = 1;
  for (; from + stride < to && nodes[from + stride] < node; stride *= 2) from += stride;
  const uint32_t* base = nodes.data();
  return uint32_t(std::lower_bound(base + from, base + std::min(to, from + stride), node) - base);
}

}  // namespace

Table::Table() {
  intern("");
  rows_.push_back({add_label(kTop, {}, "", ""), 1, 0});
}

uint32_t Table::intern(std::string_view name) {
  if (name.empty() && !names_.empty()) return 0;
  auto found = name_numbers_.find(name);
  if (found == name_numbers_.end()) {
    found = name_numbers_.emplace(name, uint32_t(names_.size())).first;
    names_.push_back(found->first);
  }
  return found->second;
}

uint32_t Table::add_label(Kind kind, Name name, std::string_view prefix, std::string_view space) {
  uint32_t number = uint32_t(labels_.size());
  labels_.push_back({kind, name ? intern(*name) : kNone, intern(prefix), intern(space), number});
  return number;
}

void Table::add_row(uint32_t label) {
  if (size() == kNone - 1) throw Error("a query on values can take at most 4 billion nodes");
  rows_.push_back({label, size() + 1, open_});
}

std::string_view Table::keep(std::string_view text) {
  if (storage_.empty() || storage_.back().capacity() - storage_.back().size() < text.size()) {
    storage_.emplace_back().reserve(std::max(kStorageChunk, text.size()));
  }
  std::string_view all = storage_.back().append(text);
  return all.substr(all.size() - text.size());
}

void Table::leaf(const Node& node) {
  Name name = node.named ? Name(node.name) : std::nullopt;
  Triple key{intern(node.prefix) << 4 | uint8_t(node.kind), name ? intern(*name) : kNone,
             intern(node.space)};
  add_row(
      label_numbers_.get(key, [&] { return add_label(node.kind, name, node.prefix, node.space); }));
  if (keeps_values && is(size() - 1, kValued)) {
    slots_.resize(size());
    slots_.back() = uint32_t(values_.size());
    values_.push_back(keep(node.value));
  }
}

void Table::open(const Node& node) {
  leaf(node);
  open_ = size() - 1;
}

void Table::close(std::string_view) {
  if (!open_) damaged();
  rows_[open_].end = size();
  open_ = parent(open_);
}

void Table::finish(std::string_view) {
  if (open_) damaged();
  rows_[0].end = size();
}

void Table::reserve(size_t nodes) { rows_.reserve(nodes + 1); }

void Table::add_block(NodeSpan events, NodeSpan labels) {
  for (uint32_t label : labels) {
    if (!label || label >= labels_.size()) damaged();
  }
  block_starts_.push_back(size());
  for (uint32_t bits : events) {
    shape::Event event{bits};
    if (event.step() == shape::Step::Close) {
      close();
      continue;
    }
    if (event.label() >= labels.size()) damaged();
    add_row(labels[event.label()]);
    if (event.step() == shape::Step::Open) open_ = size() - 1;
  }
}

// Hands each of the selected nodes of a block its value or key. No `parents` means any.
template <class Take>
void Table::distribute(size_t block, Nodes labels, Nodes parents, bool keys, Take take) {
  sort_unique(labels);
  sort_unique(parents);
  Column column = fetch(block, labels, parents, keys);
  std::string_view data = storage_.emplace_back(std::move(column.data));
  std::vector<uint8_t> is_label(labels_.size()), is_parent(labels_.size(), parents.empty());
  for (uint32_t label : labels) is_label.at(label) = true;
  for (uint32_t label : parents) is_parent.at(label) = true;

  uint32_t stop = block + 1 < block_starts_.size() ? block_starts_[block + 1] : size();
  size_t next = 0, start = 0;
  for (uint32_t node = block_starts_[block]; node < stop; ++node) {
    if (!is_label[label(node).stored] || !is_parent[label(parent(node)).stored]) continue;
    if (next == column.ends.size()) damaged();
    size_t end = column.ends[next++];
    if (end < start || end > data.size()) damaged();
    take(node, data.substr(start, end - start));
    start = end;
  }
  if (next != column.ends.size()) damaged();
}

void Table::name_keyed_members(NodeSpan keyed) {
  has_keyed_members_ = true;
  for (size_t block = 0; block < block_starts_.size(); ++block) {
    distribute(block, {keyed.begin(), keyed.end()}, {}, true, [&](uint32_t node, auto key) {
      Label named = label(node);
      named.name = intern(key);
      rows_[node].label = label_numbers_.get({named.stored, named.name, kNone}, [&] {
        labels_.push_back(named);
        return uint32_t(labels_.size() - 1);
      });
    });
  }
}

void Table::load(NodeSpan nodes) {
  if (!fetch) return;
  slots_.resize(size());
  std::vector<std::pair<Nodes, Nodes>> wanted(block_starts_.size());
  TripleMap<bool> seen;
  for (uint32_t node : nodes) {
    if (slots_[node] || !is(node, kValued)) continue;
    auto block = std::ranges::upper_bound(block_starts_, node) - block_starts_.begin() - 1;
    Triple column{uint32_t(block), label(node).stored, label(parent(node)).stored};
    seen.get(column, [&] {
      wanted[column[0]].first.push_back(column[1]);
      wanted[column[0]].second.push_back(column[2]);
      return true;
    });
  }
  for (size_t block = 0; block < wanted.size(); ++block) {
    auto& [labels, parents] = wanted[block];
    if (labels.empty()) continue;
    // A block may know a keyed member that an earlier block opened under another label.
    if (block && has_keyed_members_) parents.clear();
    distribute(block, labels, parents, false, [&](uint32_t node, std::string_view text) {
      if (slots_[node]) return;
      slots_[node] = uint32_t(values_.size());
      values_.push_back(text);
    });
  }
}

void Table::load_subtrees(NodeSpan nodes) {
  Nodes valued;
  for (uint32_t scanned = 0; uint32_t node : nodes) {
    for (scanned = std::max(scanned, node); fetch && scanned < end(node); ++scanned) {
      if (is(scanned, kValued)) valued.push_back(scanned);
    }
  }
  load(valued);
}

std::string_view Table::value(uint32_t node) {
  if (!is(node, kValued)) return {};
  if (node >= slots_.size() || !slots_[node]) load({&node, 1});
  if (node >= slots_.size()) throw std::logic_error("the values were not kept");
  return values_[slots_[node]];
}

Reach Table::reach(NodeSpan contexts, Axis axis, uint32_t kinds, Name name, Name space) const {
  uint32_t wanted[2] = {kNone, kNone};
  for (int i = 0; const Name& text : {name, space}) {
    auto found = text ? name_numbers_.find(*text) : name_numbers_.end();
    if (found != name_numbers_.end()) wanted[i] = found->second;
    if (text && wanted[i] == kNone) kinds = 0;
    ++i;
  }
  auto passes = [&](uint32_t node) {
    const Label& found = label(node);
    return (kinds & mask_of(found.kind)) && (!name || found.name == wanted[0]) &&
           (!space || found.space == wanted[1]);
  };

  Nodes entries;
  std::vector<Reach::Range> ranges;
  ranges.reserve(contexts.size());
  auto listed = [&](uint32_t from, uint32_t to) {
    Reach::Range range{uint32_t(entries.size()), 0};
    for (uint32_t node = from; node < to; node = end(node)) {
      if (passes(node)) entries.push_back(node);
    }
    range.end = uint32_t(entries.size());
    return range;
  };

  switch (axis) {
    case Axis::Self:
      for (uint32_t node : contexts) ranges.push_back(listed(node, node + 1));
      break;
    case Axis::Child:
      for (uint32_t node : contexts) ranges.push_back(listed(node + 1, end(node)));
      break;
    case Axis::Root:
      for (uint32_t root = 1; uint32_t node : contexts) {
        while (root < node && end(root) <= node) root = end(root);
        ranges.push_back(listed(root, std::min(root + 1, size())));
      }
      break;
    case Axis::FollowingSibling: {
      // The first context below a parent lists the siblings, and the later ones share that list.
      TripleMap<Reach::Range> below;
      for (uint32_t node : contexts) {
        Reach::Range range{0, 0};
        if (!is(node, mask_of(Kind::Attribute, kTop))) {
          range =
              below.get({parent(node), 0, 0}, [&] { return listed(end(node), end(parent(node))); });
          range.start = first_from(entries, range.start, range.end, node + 1);
        }
        ranges.push_back(range);
      }
      break;
    }
    case Axis::Descendant:
    case Axis::DescendantOrSelf: {
      uint32_t skip = axis == Axis::Descendant, scanned = 0, start = 0;
      for (uint32_t node : contexts) {
        for (scanned = std::max(scanned, node + skip); scanned < end(node); ++scanned) {
          if (passes(scanned) && kind(scanned) != Kind::Attribute) entries.push_back(scanned);
        }
        start = first_from(entries, start, entries.size(), node + skip);
        ranges.push_back({start, first_from(entries, start, entries.size(), end(node))});
      }
      // An attribute is no descendant of anything, but it is itself.
      for (size_t i = 0; !skip && i < contexts.size(); ++i) {
        if (kind(contexts[i]) == Kind::Attribute) ranges[i] = listed(contexts[i], contexts[i] + 1);
      }
    }
  }
  return {std::move(entries), std::move(ranges)};
}

}  // namespace fslp::query
