// A document's nodes in preorder, for the queries that read values or print nodes.
#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/events.hpp"
#include "core/large.hpp"
#include "core/text.hpp"
#include "queries/reach.hpp"

namespace fslp::query {

// Node 0 stands above the roots. It has this kind, and label 0.
inline constexpr Kind kTop = Kind(uint8_t(Kind::Null) + 1);

template <class... Kinds>
constexpr uint32_t mask_of(Kinds... kinds) {
  return ((1u << uint8_t(kinds)) | ...);
}

inline constexpr uint32_t kValued =
    mask_of(Kind::Attribute, Kind::Namespace, Kind::Text, Kind::Comment, Kind::Instruction,
            Kind::String, Kind::Number);

// Root leads to the tree's topmost node below node 0.
enum class Axis { Child, Descendant, DescendantOrSelf, FollowingSibling, Self, Root };

using Name = std::optional<std::string_view>;

class Table final : public Sink {
 public:
  // Names are numbers: see spelling(). A node without a name has kNone.
  struct Label {
    Kind kind;
    uint32_t name, prefix, space;
    uint32_t stored;  // the archive's label, which differs for a key that is kept with the values
  };
  struct Column {
    std::string data;
    std::vector<uint32_t> ends;
  };
  // Gives the values, or keys, of the nodes in a block with one of `labels` below one of `parents`.
  using Fetch =
      std::function<Column(size_t block, const Nodes& labels, const Nodes& parents, bool keys)>;

  Table();

  // Filling it from a reader.
  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void close(std::string_view = {}) override;
  void finish(std::string_view = {}) override;
  bool keeps_values = true;

  // Filling it from an archive, whose values are fetched when they are first read.
  uint32_t add_label(Kind kind, Name name, std::string_view prefix, std::string_view space);
  void reserve(size_t nodes);
  void add_block(NodeSpan events, NodeSpan labels);
  void name_keyed_members(NodeSpan labels);
  Fetch fetch;

  uint32_t size() const { return uint32_t(rows_.size()); }
  const Label& label(uint32_t node) const { return labels_[rows_[node].label]; }
  Kind kind(uint32_t node) const { return label(node).kind; }
  bool is(uint32_t node, uint32_t kinds) const { return kinds & mask_of(kind(node)); }
  uint32_t end(uint32_t node) const { return rows_[node].end; }  // one past its last descendant
  uint32_t parent(uint32_t node) const { return rows_[node].parent; }
  std::string_view spelling(uint32_t name) const { return name == kNone ? "" : names_[name]; }

  // Contexts must be in document order. A missing `name` or `space` is any.
  Reach reach(NodeSpan contexts, Axis axis, uint32_t kinds, Name name = {}, Name space = {}) const;

  // Fetches the values of these nodes together, which is faster than one by one.
  void load(NodeSpan nodes);
  void load_subtrees(NodeSpan nodes);  // in document order
  std::string_view value(uint32_t node);

 private:
  struct Row {
    uint32_t label, end, parent;
  };

  uint32_t intern(std::string_view name);
  void add_row(uint32_t label);
  std::string_view keep(std::string_view text);
  template <class Take>
  void distribute(size_t block, Nodes labels, Nodes parents, bool keys, Take take);

  Large<Row> rows_;
  uint32_t open_ = 0;
  std::vector<Label> labels_;
  TripleMap<uint32_t> label_numbers_;
  std::vector<std::string_view> names_;
  TextMap<uint32_t> name_numbers_;

  Nodes block_starts_;
  bool has_keyed_members_ = false;
  Large<uint32_t> slots_;  // for each node an index into values_, or 0 if not loaded
  std::deque<std::string_view> values_{{}};
  std::deque<std::string> storage_;
};

}  // namespace fslp::query
