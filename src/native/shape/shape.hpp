// The shape of one block of a document, as a grammar.
//
// A block is any piece of the document's string of open, leaf and close events: it may close nodes
// that earlier blocks opened, and leave nodes open. Those unmatched events stand in the block's
// top-level forest as if they were leaves.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace fslp::shape {

inline constexpr uint32_t kMaxLabels = 1u << 28;
inline constexpr uint32_t kMaxEvents = 1u << 28;  // in one block

enum class Step : uint8_t { Leaf, Open, Close };

struct Event {
  uint32_t bits;  // a close has the label 0

  static constexpr Event of(Step step, uint32_t label = 0) { return {label << 2 | uint32_t(step)}; }
  Step step() const { return Step(bits & 3); }
  uint32_t label() const { return bits >> 2; }
};

enum class Op : uint32_t {
  Empty,
  Hole,
  Node,    // the label `left` over the rule `right`
  Concat,  // `left` beside `right`
  Apply,   // `right` in the hole of `left`
  Leaf,    // the label `left`
  Open,    // an unmatched open of the label `left`
  Close,   // an unmatched close
};

struct Rule {
  Op op;
  uint32_t left = 0;
  uint32_t right = 0;
  bool operator==(const Rule&) const = default;
};

// Children come before parents, and the last rule is the start. Only Concat rules without a hole
// have an unmatched event below them.
using Grammar = std::vector<Rule>;

// Compresses a block by RePair, in time and memory linear in its minimal dag.
class Builder {
 public:
  void open(uint32_t label) { open_.push_back({label, uint32_t(pending_.size())}); }
  void leaf(uint32_t label) { pending_.push_back(label << 2 | kLeaf); }
  void close();

  // Leaves the builder ready for the next block. `poll` is called now and then, and may throw.
  Grammar finish(const std::function<void()>& poll = {});

 private:
  // A tree is a number << 2, with one of these tags.
  enum Tag : uint32_t { kLeaf, kInner, kOpen, kClose };
  struct Unclosed {
    uint32_t label, first;  // its children are pending_[first...]
  };
  struct Inner {
    uint32_t label, first, count, hash;  // its children are children_[first...]
  };

  uint32_t intern(uint32_t label, std::span<const uint32_t> children);

  std::vector<Unclosed> open_;
  std::vector<uint32_t> pending_;
  std::vector<Inner> inner_;
  std::vector<uint32_t> children_;
  std::vector<uint32_t> slots_;  // a hash table of indexes into inner_
};

// The bytes of docs/format-shape.md. They begin with their codec's id and the number of events.
std::string encode(const Grammar& grammar);

// Safe on any bytes: throws Error unless they are a grammar of at most `max_events` events, with
// all labels below `labels`. Time and memory are at most linear in `max_events`.
Grammar decode(std::string_view bytes, uint32_t labels, uint64_t max_events);

// The events exactly as the builder was fed them, at about the speed of copying memory. Whether the
// unmatched ones fit the neighbouring blocks is for the caller to check.
std::vector<Event> expand(const Grammar& grammar);

}  // namespace fslp::shape
