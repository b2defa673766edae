// Predicts each item of a shape from its place: first its head, from the parent and the two
// siblings to the left, then which of the definitions with that head it is, if any.
// docs/specifications/format-shape.md specifies every decision. Changing one changes the archive
// format.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "shape/items.hpp"
#include "shape/statistics.hpp"

namespace fslp::shape {

template <class Coder>
class Model {
 public:
  Model(Coder& coder, uint32_t labels) : coder_(coder), labels_(labels) {}

  // Codes the next item. Any that it returns has a label and a definition that exist.
  Item code(const Item& given) {
    Frame& frame = frames_.back();
    uint32_t stage = frame.stage(), head = frame.head;
    if (frame.row != Row::Body || frame.items > 0) {
      BitModel& ends = frame.row == Row::Body ? ends_[{stage, frame.hole.has_value()}]
                                              : ends_[{stage, frame.at.parent, frame.at.left}];
      if (ends.code(coder_, given.kind == Item::End, first_end_[stage])) return end(), Item{};
      head = code_head(frame.at, stage, given);
    }
    ++frame.items;
    Head& known = heads_[head];
    Item item{Item::Literal, known.op, known.label};
    Choices& choices = known.choices[stage];
    bool any = known.reused.size() || !known.fresh.empty();
    if (any && choices.use.code(coder_, given.kind == Item::Use, first_use_[stage])) {
      item.kind = Item::Use;
      item.definition = code_definition(known, choices.fresh, given.definition);
      use(definitions_[item.definition]);
    } else if (item.op != Op::Hole &&
               choices.define.code(coder_, given.kind == Item::Define, first_define_[stage])) {
      item.kind = Item::Define;
      frames_.push_back({Row::Body, frame.at, head});
    } else {
      if (item.op == Op::Hole) frame.hole = frame.at;
      frame.at = {frame.at.parent, head, frame.at.left};
      if (item.op == Op::Node) frames_.push_back({Row::Children, {head}});
    }
    return item;
  }

 private:
  static constexpr uint32_t kStages = 7, kLevels = 3, kLabelBits = 28;
  static_assert(kMaxLabels == 1u << kLabelBits);

  struct Position {
    uint32_t parent = kNone, left = kNone, second_left = kNone;  // indexes of heads_
  };
  struct Frame {
    Row row;
    Position at = {};
    uint32_t head = kNone;  // of a Body
    uint32_t items = 0;
    std::optional<Position> hole = {};

    uint32_t stage() const {
      if (row == Row::Body) return 3 + std::min(items, 3u);
      return row == Row::Argument ? 1 + std::min(items, 1u) : 0;
    }
  };
  struct Definition {
    Position end;
    std::optional<Position> hole;
    uint32_t slot;  // in its head's `fresh`, and after its first Use in `reused`
    bool fresh = true;
  };
  struct Choices {
    BitModel use, define, fresh;
  };
  struct Head {
    Op op;
    uint32_t label;
    std::array<Choices, kStages> choices = {};
    std::vector<uint32_t> fresh = {};
    FrequencyTable reused = {};
  };
  struct Context {
    FrequencyTable heads;
    uint32_t history = 0;  // whether each of its last four heads was in the table
  };

  uint32_t code_head(Position at, uint32_t stage, const Item& given) {
    uint32_t head = kNone, missed[kLevels], level = 0;
    if constexpr (!Coder::kReads) head = numbers_({uint32_t(given.op), given.label});
    for (; level < kLevels; ++level) {
      // No place has a second sibling to its left and no first, so the levels share a table.
      uint32_t index = level == 0   ? contexts_.number({at.parent, at.left, at.second_left})
                       : level == 1 ? contexts_.number({at.parent, kNone, 0})
                                    : contexts_.number({kNone, kNone, 1});
      missed[level] = index;
      Context& context = contexts_.value(index);
      if (!context.heads.size()) continue;
      uint32_t slot = 0;
      if constexpr (!Coder::kReads) slot = slots_[{index, head}];
      bool found = found_[level][stage][context.history].code(coder_, slot > 0);
      context.history = (context.history << 1 | found) & 15;
      if (!found) continue;
      head = context.heads.draw(coder_, slot - 1);
      break;
    }
    if (level == kLevels) head = code_new_head(given);
    while (level-- > 0) {
      uint32_t slot = contexts_.value(missed[level]).heads.add(head);
      if constexpr (!Coder::kReads) slots_[{missed[level], head}] = slot + 1;
    }
    return head;
  }

  uint32_t code_new_head(const Item& given) {
    static constexpr Op kOps[] = {Op::Leaf, Op::Node, Op::Hole, Op::Open, Op::Close};
    size_t rank = 0;
    while (rank < 4 && !ops_[rank].code(coder_, given.op == kOps[rank])) ++rank;
    Head head{kOps[rank], 0};
    if (head.op != Op::Hole && head.op != Op::Close) {
      bool back = back_.code(coder_, given.label < next_label_);
      uint32_t distance =
          code_number(back ? next_label_ - given.label : given.label - next_label_ + 1);
      head.label = back ? next_label_ - distance : next_label_ + distance - 1;
      if (head.label >= labels_) damaged("has a label that does not exist");
      next_label_ = head.label + 1;
    }
    if (heads_.size() == 3 * labels_ + 2) damaged("introduces a label again and again");
    heads_.push_back(head);
    return uint32_t(heads_.size() - 1);
  }

  // A positive number: its length in unary, then the bits after its leading 1.
  uint32_t code_number(uint32_t given) {
    uint32_t bits = 0;
    while (bits < kLabelBits && longer_[bits].code(coder_, given >> bits > 1)) ++bits;
    return (1u << bits) + code_uniform(1u << bits, given - (1u << bits));
  }

  uint32_t code_uniform(uint32_t count, uint32_t value) {
    uint64_t point = coder_.divide(count);
    if constexpr (Coder::kReads) value = uint32_t(point);
    coder_.take(value, 1);
    return value;
  }

  uint32_t code_definition(Head& head, BitModel& is_fresh, uint32_t given) {
    uint32_t slot = definitions_[given].slot;
    bool fresh = !head.fresh.empty() &&
                 (!head.reused.size() || is_fresh.code(coder_, definitions_[given].fresh));
    if (!fresh) return head.reused.draw(coder_, slot);
    slot = code_uniform(uint32_t(head.fresh.size()), slot);
    uint32_t number = head.fresh[slot];
    head.fresh[slot] = head.fresh.back();
    definitions_[head.fresh.back()].slot = slot;
    head.fresh.pop_back();
    definitions_[number].slot = head.reused.add(number);
    definitions_[number].fresh = false;
    return number;
  }

  void end() {
    Frame frame = frames_.back();
    frames_.pop_back();
    if (frame.row == Row::Body) {
      std::vector<uint32_t>& fresh = heads_[frame.head].fresh;
      definitions_.push_back({frame.at, frame.hole, uint32_t(fresh.size())});
      fresh.push_back(uint32_t(definitions_.size() - 1));
      use(definitions_.back());
    } else if (frame.hole && frame.row != Row::Top) {
      frames_.back().hole = frame.hole;
    }
  }

  void use(const Definition& definition) {
    Position& at = frames_.back().at;
    at = {at.parent, definition.end.left, definition.end.second_left};
    if (definition.hole) frames_.push_back({Row::Argument, *definition.hole});
  }

  Coder& coder_;
  uint32_t labels_, next_label_ = 0;
  std::vector<Frame> frames_{{Row::Top}};
  std::vector<Head> heads_;
  std::vector<Definition> definitions_;
  HashMap<Triple, Context> contexts_;
  HashMap<Triple, BitModel> ends_;
  BitModel first_end_[kStages], first_use_[kStages], first_define_[kStages];
  BitModel found_[kLevels][kStages][16], ops_[4], back_, longer_[kLabelBits];
  // Only to encode: each head's index in heads_, and 1 + its slot in each context.
  Numbering<Triple> numbers_;
  HashMap<Triple, uint32_t> slots_;
};

}  // namespace fslp::shape
