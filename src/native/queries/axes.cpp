#include "queries/axes.hpp"

#include <algorithm>

#include "core/sorting.hpp"
#include "formats/tags.hpp"

namespace fslp::query {
namespace {

using Range = NodeLists::Range;

bool is_in(const Label& label, std::string_view space) {
  return space.starts_with('\0') ? label.prefix == space.substr(1) : label.space == space;
}

class Stepper {
 public:
  Stepper(const Table& table, NodeSpan contexts, const NodeTest& test)
      : table_(table), contexts_(contexts) {
    for (const Label& label : table.labels()) {
      passes_.push_back((test.kinds & mask_of(label.kind)) &&
                        (!test.name || (label.named && key_text(label.name) == *test.name)) &&
                        (!test.space || is_in(label, *test.space)));
    }
    ranges_.reserve(contexts.size());
  }

  NodeLists take(Axis axis) && {
    switch (axis) {
      case Axis::Self:
        for (uint32_t node : contexts_) ranges_.push_back(list(node, node + 1));
        break;
      case Axis::Child:
        entries_.reserve(contexts_.size());
        for (uint32_t node : contexts_) ranges_.push_back(list(node + 1, table_.end(node)));
        break;
      case Axis::Parent:
        for (uint32_t node : contexts_) {
          uint32_t parent = table_.parent(node);
          ranges_.push_back(node ? list(parent, parent + 1) : Range{});
        }
        break;
      case Axis::Root:
        roots();
        break;
      case Axis::Descendant:
      case Axis::DescendantOrSelf:
        descendants(axis == Axis::DescendantOrSelf);
        break;
      case Axis::Ancestor:
      case Axis::AncestorOrSelf:
        ancestors(axis == Axis::AncestorOrSelf);
        break;
      case Axis::FollowingSibling:
      case Axis::PrecedingSibling:
        siblings(axis == Axis::FollowingSibling);
        break;
      case Axis::Following:
        following();
        break;
      case Axis::Preceding:
        preceding();
    }
    return {std::move(entries_), std::move(ranges_)};
  }

 private:
  bool passes(uint32_t node) const { return passes_[table_.label_number(node)]; }
  uint32_t listed() const { return uint32_t(entries_.size()); }

  // Lists the node `from` and its siblings before `to`, as far as they pass.
  Range list(uint32_t from, uint32_t to) {
    uint32_t start = listed();
    for (uint32_t node = from; node < to; node = table_.end(node)) {
      if (passes(node)) entries_.push_back(node);
    }
    return {start, listed()};
  }

  // Lists the nodes from `from` to before `to` that pass, at any depth, but no attribute.
  void scan(uint32_t from, uint32_t to) {
    for (uint32_t node = from; node < to; ++node) {
      if (passes(node) && table_.kind(node) != Kind::Attribute) entries_.push_back(node);
    }
  }

  // The first entry of a sorted range that is at least `node`. It is usually near the start.
  uint32_t first_from(Range range, uint32_t node) const {
    size_t from = range.start, to = range.end, stride = 1;
    for (; from + stride < to && entries_[from + stride] < node; stride *= 2) from += stride;
    const uint32_t* base = entries_.data();
    return uint32_t(std::lower_bound(base + from, base + std::min(to, from + stride), node) - base);
  }

  void roots() {
    for (uint32_t root = 1; uint32_t node : contexts_) {
      while (root < node && table_.end(root) <= node) root = table_.end(root);
      ranges_.push_back(list(root, std::min(root + 1, table_.size())));
    }
  }

  // Each node is scanned once, however many of the contexts are above it.
  void descendants(bool with_self) {
    uint32_t scanned = 0, start = 0;
    for (uint32_t node : contexts_) {
      uint32_t first = node + !with_self, end = table_.end(node);
      scan(std::max(scanned, first), end);
      scanned = std::max(scanned, end);
      start = first_from({start, listed()}, first);
      ranges_.push_back({start, first_from({start, listed()}, end)});
    }
    // An attribute is no descendant of anything, but it is itself.
    for (size_t i = 0; with_self && i < contexts_.size(); ++i) {
      uint32_t node = contexts_[i];
      if (table_.kind(node) == Kind::Attribute) ranges_[i] = list(node, node + 1);
    }
  }

  // A node's list is its parent's with one more entry, so the first child extends that in place.
  void ancestors(bool with_self) {
    std::vector<std::pair<uint32_t, Range>> path{{0, list(0, 1)}};
    Nodes missing;
    for (uint32_t context : contexts_) {
      if (!context && !with_self) {
        ranges_.push_back({});
        continue;
      }
      uint32_t lowest = with_self ? context : table_.parent(context);
      while (path.back().first > lowest || table_.end(path.back().first) <= lowest) path.pop_back();
      for (uint32_t node = lowest; node != path.back().first; node = table_.parent(node)) {
        missing.push_back(node);
      }
      for (; !missing.empty(); missing.pop_back()) {
        uint32_t node = missing.back();
        Range above = path.back().second;
        path.emplace_back(node, passes(node) ? extended(above, node) : above);
      }
      ranges_.push_back(path.back().second);
    }
  }

  Range extended(Range range, uint32_t node) {
    if (range.end != listed()) {
      check_size(uint64_t(listed()) + range.size(), table_.size());
      uint32_t start = listed();
      entries_.resize(start + range.size());
      std::copy_n(entries_.begin() + range.start, range.size(), entries_.begin() + start);
      range.start = start;
    }
    entries_.push_back(node);
    return {range.start, listed()};
  }

  // The contexts below one parent share the list of its children.
  void siblings(bool following) {
    HashMap<uint64_t, Range> children;
    for (uint32_t node : contexts_) {
      Range range{};
      if (!table_.is(node, mask_of(Kind::Attribute, kTop))) {
        uint32_t parent = table_.parent(node);
        range = children.get(parent, [&] { return list(parent + 1, table_.end(parent)); });
        (following ? range.start : range.end) = first_from(range, node + following);
      }
      ranges_.push_back(range);
    }
  }

  void following() {
    scan(1, table_.size());
    for (uint32_t node : contexts_) {
      ranges_.push_back({first_from({0, listed()}, table_.end(node)), listed()});
    }
  }

  // The nodes that precede a context are those that end before it starts.
  void preceding() {
    scan(1, contexts_.empty() ? 0 : contexts_.back());
    sort_by(entries_, [&](uint32_t node) { return table_.end(node); });
    for (uint32_t ended = 0; uint32_t node : contexts_) {
      while (ended < listed() && table_.end(entries_[ended]) <= node) ++ended;
      ranges_.push_back({0, ended});
    }
  }

  const Table& table_;
  NodeSpan contexts_;
  std::vector<uint8_t> passes_;  // for each label
  Nodes entries_;
  std::vector<Range> ranges_;
};

}  // namespace

NodeLists step(const Table& table, NodeSpan contexts, Axis axis, const NodeTest& test) {
  return Stepper(table, contexts, test).take(axis);
}

}  // namespace fslp::query
