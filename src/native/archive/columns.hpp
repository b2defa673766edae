// Which column each value of a block belongs to. The writer and the reader both work this out from
// the block's events, as docs/specifications/format.md defines it.
#pragma once

#include <algorithm>
#include <span>

#include "archive/labels.hpp"
#include "shape/shape.hpp"

namespace fslp::archive {

using shape::Event;
using shape::Step;

inline constexpr uint32_t kMaxBlockEvents = 1 << 22;
inline constexpr uint32_t kTop = (1 << 24) - 1;  // the label of the parent of a root
inline constexpr uint32_t kLastPosition = 15;    // later items of an array share its column

// A node's values come in this order.
enum class Role : uint8_t { Key, Raw, Resolved };

struct Column {
  uint32_t parent, label, position;
  Role role;
};

// Where a block starts in the tree.
struct Start {
  uint64_t depth = 0;
  std::vector<uint32_t> ancestors;  // the labels of those that matter to the block, outermost first
};

// The nodes that are open at some event of a block.
class OpenNodes {
 public:
  explicit OpenNodes(const Start& start) : depth_(start.depth) {
    if (start.depth == start.ancestors.size()) labels_.push_back(kTop);
    labels_.insert(labels_.end(), start.ancestors.begin(), start.ancestors.end());
  }

  uint64_t depth() const { return depth_; }
  uint32_t parent() const { return labels_.back(); }

  void pass(Event event) {
    if (event.step() == Step::Open) {
      labels_.push_back(event.label());
      ++depth_;
    } else if (event.step() == Step::Close) {
      if (labels_.size() == 1) damaged("a node is closed that is not open");
      labels_.pop_back();
      --depth_;
    }
  }

 private:
  uint64_t depth_;
  std::vector<uint32_t> labels_;
};

struct ColumnMap {
  std::vector<Column> columns;  // in order of first use
  std::vector<uint32_t> sizes;  // how many values each has
  Large<uint32_t> order;        // the column of each value, in document order
};

// Throws Error if the events do not fit their labels, or close more than `start` allows.
ColumnMap map_columns(std::span<const Event> events, std::span<const Traits> traits,
                      const Start& start);

}  // namespace fslp::archive
