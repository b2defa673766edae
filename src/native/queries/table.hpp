// Some of a document's nodes, in document order: what XPath and JSONPath are evaluated on.
#pragma once

#include <cstring>
#include <memory>
#include <span>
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
  Arena& operator=(Arena&&) = default;

  std::string_view copy(std::string_view text) {
    if (text.empty()) return {};
    if (text.size() > room_) grow(text.size());
    char* start = std::exchange(next_, next_ + text.size());
    room_ -= text.size();
    return {static_cast<char*>(std::memcpy(start, text.data(), text.size())), text.size()};
  }
  // Takes over the strings of another arena.
  void adopt(Arena&& other);

 private:
  void grow(size_t least);

  std::vector<std::unique_ptr<char[]>> chunks_;
  char* next_ = nullptr;
  size_t room_ = 0;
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

  uint32_t add_label(const Label& label) {
    uint32_t& recent = recent_labels_[slot_of(label)];
    return labels_[recent] == label ? recent : recent = find_label(label);
  }
  uint32_t add_value(std::string_view text) {
    if (value_count() == kAbsent) too_large();
    values_.push_back(arena_.copy(text));
    return value_count() - 1;
  }
  // Adds values that are kept in `arena`, and returns the number of the first.
  uint32_t adopt_values(std::span<const std::string_view> values, Arena&& arena);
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
  // Removes the nodes from this one on, which must all be closed.
  void truncate(uint32_t node) {
    rows_.resize(node);
    if (!ordinals.empty()) ordinals.resize(node);
    if (!origins.empty()) origins.resize(node);
  }
  // The innermost open node, or 0.
  uint32_t innermost() const { return open_; }
  // Makes the table readable, as if all open nodes were closed. They stay open.
  void seal();
  void reserve(size_t nodes, size_t values) {
    rows_.reserve(nodes);
    values_.reserve(values);
  }

  // Each of these is empty, or has an item for each node.
  Large<uint64_t> ordinals;  // counts from 0 the preceding siblings; in XML, those of its name
  Large<Origin> origins;

 private:
  struct Row {
    uint32_t label, end, parent, value;
  };

  // A weak but quick hash, for the cache of recent labels.
  static uint8_t slot_of(const Label& label) {
    std::string_view name = label.name;
    if (name.empty()) return uint8_t(label.kind);
    return uint8_t(name.size() * 29 + uint8_t(name.front()) * 7u + uint8_t(name.back()) * 13u +
                   uint8_t(label.kind) * 101u);
  }
  uint32_t find_label(const Label& label);
  [[noreturn]] static void too_large();

  Large<Row> rows_;
  uint32_t open_ = 0;
  std::vector<Label> labels_;
  HashIndex label_index_;
  std::array<uint32_t, 256> recent_labels_{};
  Numbering<std::string_view> spaces_;
  std::vector<std::string_view> values_{{}};
  Arena arena_;
};

}  // namespace fslp::query
