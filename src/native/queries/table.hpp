// Some of a document's nodes, in document order: what XPath and JSONPath are evaluated on.
#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "core/events.hpp"
#include "core/hash_table.hpp"
#include "core/large.hpp"

namespace fslp::query {

// Node 0 stands above the roots, as XPath's root node does. It has this kind.
inline constexpr Kind kTop = Kind(uint8_t(Kind::Null) + 1);

// Sets of kinds are bit masks.
template <class... Kinds>
constexpr uint32_t mask_of(Kinds... kinds) {
  return ((1u << uint8_t(kinds)) | ...);
}

inline constexpr uint32_t kInStartTag = mask_of(Kind::Attribute, Kind::Namespace);

// What nodes of one name and kind share. The fields are those of a Node.
struct Label {
  Kind kind;
  bool named;
  std::string_view name, prefix, space;

  static Label of(const Node& node) {
    return {node.kind, node.named, node.name, node.prefix, node.space};
  }
  bool operator==(const Label&) const = default;
};

// The first and the last event of a node in an archive, each as its block's number << 32 plus its
// offset in that block.
struct Origin {
  uint64_t first, last;
};

// Keeps copies of strings, which never move.
class Arena {
 public:
  Arena() = default;
  Arena(Arena&&) = default;

  std::string_view copy(std::string_view text);

 private:
  std::deque<std::string> chunks_;
};

// A node is its number in preorder. One thread fills a table; after that, many may read it.
class Table {
 public:
  Table();
  Table(const Table&) = delete;

  uint32_t size() const { return uint32_t(rows_.size()); }
  uint32_t end(uint32_t node) const { return rows_[node].end; }  // one past its last descendant
  uint32_t parent(uint32_t node) const { return rows_[node].parent; }

  const std::vector<Label>& labels() const { return labels_; }
  uint32_t label_number(uint32_t node) const { return rows_[node].label; }
  const Label& label(uint32_t node) const { return labels_[label_number(node)]; }
  Kind kind(uint32_t node) const { return label(node).kind; }
  bool is(uint32_t node, uint32_t kinds) const { return kinds & mask_of(kind(node)); }

  // Nodes share a value where an archive has one dictionary entry for them. Value 0 is empty.
  uint32_t value_count() const { return uint32_t(values_.size()); }
  uint32_t value_number(uint32_t node) const { return rows_[node].value; }
  std::string_view value(uint32_t node) const { return values_[value_number(node)]; }

  uint32_t add_label(const Label& label);
  uint32_t add_value(std::string_view text);
  // Adds a leaf as the last child of the innermost open node.
  void add(uint32_t label, uint32_t value) {
    if (size() == kAbsent - 1) too_large();
    rows_.push_back({label, size() + 1, open_, value});
  }
  // Opens the node that was added last.
  void open() { open_ = size() - 1; }
  void close() {
    rows_[open_].end = size();
    open_ = parent(open_);
  }
  void remove_last() { rows_.pop_back(); }
  // The innermost open node, or 0.
  uint32_t innermost() const { return open_; }
  // Makes the table readable, as if all open nodes were closed. They stay open.
  void seal();
  void reserve(size_t nodes) { rows_.reserve(nodes); }

  // Each of these is empty, or has an item for each node.
  Large<uint64_t> ordinals;  // counts from 0 the preceding siblings; in XML, those of its name
  Large<Origin> origins;

 private:
  struct Row {
    uint32_t label, end, parent, value;
  };

  [[noreturn]] static void too_large();

  Large<Row> rows_;
  uint32_t open_ = 0;
  std::vector<Label> labels_;
  HashIndex label_index_;
  Numbering<std::string_view> spaces_;
  std::vector<std::string_view> values_{{}};
  Arena arena_;
};

}  // namespace fslp::query
