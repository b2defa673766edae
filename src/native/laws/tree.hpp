// The forest that a document denotes, as a stream: what is left of the events once text is joined
// and ignored nodes are gone. Order and repetition are left to the consumer, which is told the
// laws.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/events.hpp"
#include "core/shortcuts.hpp"
#include "core/varint.hpp"

namespace fslp {

// What the paths say of a node. Python has these from bindings/laws.cpp.
using Marks = uint32_t;
inline constexpr Marks kUnordered = 1, kIdempotent = 2, kAssociative = 4, kIgnored = 8,
                       kRecord = 16;
inline constexpr Marks kSet = kUnordered | kIdempotent;
inline constexpr Marks kMasked = 64;       // at or below a node that --mask selects
inline constexpr Marks kAncestor = 128;    // kept only because --only selects a node inside it
inline constexpr int kToleranceShift = 8;  // ten bits: 1 + the number of a path's tolerance, or 0
inline constexpr int kKeyShift = 18;       // the rest is 1 + the number of the node's --key, or 0

// The kind of the one node above a document's roots.
inline constexpr Kind kTop = Kind(13);

inline bool has_children(Kind kind) {
  return kind == Kind::Element || kind == Kind::Object || kind == Kind::Array || kind == kTop;
}

struct Item {
  Kind kind = kTop;
  bool named = false;
  bool spliced = false;  // an associative child: its children take its place
  bool blank = false;    // white space that counts unless its parent closes with `drop_blanks`
  Marks marks = 0;
  std::string_view name, space, value;
  const Node* source = nullptr;  // for its memos, and only during the call; may be null

  // The rest is for reports. It is no part of any digest, and is set only where places are wanted.
  std::string_view prefix;    // XML only: as the input spells it
  std::string_view original;  // as in Node
  uint64_t line = 0;
  uint64_t ordinal = 0;  // from 1, among the siblings that the last step of its path selects
};

class Tree {
 public:
  virtual ~Tree() = default;
  virtual void open(const Item& item) = 0;
  virtual void leaf(const Item& item) = 0;  // an element's attributes come first
  virtual void close(bool drop_blanks) = 0;
  // An attribute, or an XML node with the ordinal 2, that is in the input but not in the forest.
  // A path to another of its name must tell the two apart all the same.
  virtual void omit(const Item&) {}

  // Not null for a tree that needs only each subtree's keyed digest, and can be given just that.
  virtual const NodeHash* node_hash() const { return nullptr; }
  virtual void add_digest(Wide /*digest*/, uint64_t /*count*/) {}

  // Does ahead of time the work on a text that its memo can keep.
  virtual void fill_memo(TextMemo&) {}

  // A tree may remember what a run of siblings adds to their parent (see ShortcutTaker). If
  // begin_run() returns true, the run's items and end_run() follow. That may give the run a number,
  // by which it can be added again to a parent with the same laws.
  virtual bool begin_run() { return false; }
  virtual std::optional<uint32_t> end_run() { return {}; }
  virtual void replay(uint32_t /*run*/) {}
  virtual void forget_runs() {}
};

// Sends one forest to two trees.
class Tee final : public Tree {
 public:
  Tee(Tree& first, Tree& second) : first_(first), second_(second) {}
  void open(const Item& item) override { first_.open(item), second_.open(item); }
  void leaf(const Item& item) override { first_.leaf(item), second_.leaf(item); }
  void close(bool drop_blanks) override { first_.close(drop_blanks), second_.close(drop_blanks); }
  void omit(const Item& item) override { first_.omit(item), second_.omit(item); }

 private:
  Tree &first_, &second_;
};

}  // namespace fslp
