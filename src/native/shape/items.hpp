// A grammar as one list of items in document order, as docs/specifications/format-shape.md
// describes it. A rule that is used several times is defined where it is first used. The others are
// written in place.
#pragma once

#include "shape/rules.hpp"

namespace fslp::shape {

struct Item {
  enum Kind : uint8_t { End, Literal, Define, Use };
  Kind kind = End;
  Op op = Op::Empty;  // with `label`, the head: the literal that the item's expansion begins with
  uint32_t label = 0;
  uint32_t definition = 0;  // for Use; they are numbered in the order in which they end
};

// What an End ends.
enum class Row : uint8_t { Top, Children, Argument, Body };

// `grammar` must come from a Builder, which shares no rule that begins with its hole.
std::vector<Item> flatten(const Grammar& grammar);

// Turns items back into rules, and refuses those that are no block of at most `limit` events.
class Assembler {
 public:
  explicit Assembler(uint32_t limit) : limit_(limit) {}

  void take(const Item& item);

  bool done() const { return frames_.empty(); }
  uint32_t events() const { return events_; }
  Grammar finish() { return std::move(rules_); }

 private:
  struct Part {
    uint32_t rule = 0;
    bool has_hole = false, unmatched = false;
  };
  struct Frame {
    Row row;
    uint32_t owner;  // the label over Children, the context of an Argument, events_ before a Body
    uint32_t first;  // in parts_
    Part whole = {};
  };
  struct Definition {
    Part part;
    uint32_t events;
  };

  void count(uint32_t events);
  void begin(Row row, uint32_t owner);
  void end();
  void use(Part part);
  void append(Part part);

  uint32_t limit_, events_ = 0, defined_ = 0;
  Grammar rules_;
  std::vector<Frame> frames_{{Row::Top, 0, 0}};
  std::vector<uint32_t> parts_;
  std::vector<Definition> definitions_;
};

}  // namespace fslp::shape
