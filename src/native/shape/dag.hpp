// The minimal dag of a block: equal subtrees are shared as they close.
#pragma once

#include <span>

#include "shape/numbering.hpp"

namespace fslp::shape {

class Dag {
 public:
  // A tree is a number << 2 with one of these tags. The number is a label, but for kInner.
  enum Tag : uint32_t { kLeaf, kInner, kOpen, kClose };

  void open(uint32_t label) { open_.push_back({label, uint32_t(pending_.size())}); }
  void leaf(uint32_t label) { pending_.push_back(label << 2 | kLeaf); }
  void close();

  // The trees at the top level, with the unmatched opens and closes between them.
  std::vector<uint32_t> top() const;

  // The distinct inner nodes, children first.
  uint32_t size() const { return numbers_.size(); }
  uint32_t label(uint32_t inner) const { return inner_[inner].label; }
  std::span<const uint32_t> children(uint32_t inner) const {
    return std::span(children_).subspan(inner_[inner].first, inner_[inner].count);
  }
  std::span<const uint32_t> edges() const { return children_; }

 private:
  struct Unclosed {
    uint32_t label, first;  // its children so far are pending_[first...]
  };
  struct Inner {
    uint32_t label, first, count;
  };

  std::vector<Unclosed> open_;
  std::vector<uint32_t> pending_;
  std::vector<Inner> inner_;
  std::vector<uint32_t> children_;
  Numbering numbers_;
};

}  // namespace fslp::shape
