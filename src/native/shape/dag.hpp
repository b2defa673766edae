// The minimal dag of a block: equal subtrees are shared as they close.
#pragma once

#include <span>

#include "core/hash_table.hpp"

namespace fslp::shape {

enum class Step : uint8_t { Leaf, Open, Close };

struct Event {
  uint32_t bits;  // a close has the label 0

  static constexpr Event of(Step step, uint32_t label = 0) { return {label << 2 | uint32_t(step)}; }
  Step step() const { return Step(bits & 3); }
  uint32_t label() const { return bits >> 2; }
};

class Dag {
 public:
  // A tree is a number << 2 with one of these tags. The number is a label, but for kInner.
  enum Tag : uint32_t { kLeaf, kInner, kOpen, kClose };

  void add(std::span<const Event> events);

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

  void close();

  std::vector<Unclosed> open_;
  std::vector<uint32_t> pending_;
  std::vector<Inner> inner_;
  std::vector<uint32_t> children_;
  HashIndex numbers_;
};

}  // namespace fslp::shape
