// What the writer and the reader of a block work out alike from its events: each node's parent, the
// column of each value, and a guess at each event's spelling. docs/specifications/format.md has the
// definitions.
#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "archive/bytes.hpp"
#include "core/events.hpp"
#include "shape/shape.hpp"

namespace fslp::archive {

using shape::Event;
using shape::Step;

inline constexpr uint32_t kMaxBlockEvents = 1 << 22;
inline constexpr uint32_t kTop = (1 << 24) - 1;  // the label of the parent of a root

// The first byte of a label.
struct Traits {
  static constexpr uint8_t kNamed = 0x10;
  static constexpr uint8_t kHidden = 0x20;    // a key is in a column, or a text in the spelling
  static constexpr uint8_t kResolved = 0x40;  // the value is stored beside its spelling
  static constexpr uint8_t kSpaced = 0x80;    // has a namespace URI

  uint8_t bits;

  Kind kind() const { return Kind(bits & 15); }
  bool is_json() const { return kind() >= Kind::Object; }
  bool is_inner() const { return one_of({Kind::Element, Kind::Object, Kind::Array}); }
  bool is_keyed() const { return (bits & kHidden) && is_json(); }
  bool is_blank() const { return (bits & kHidden) && kind() == Kind::Text; }
  bool is_resolved() const { return bits & kResolved; }
  bool is_spelled() const { return bits == (kHidden | uint8_t(Kind::Text)); }
  bool has_value() const { return !is_inner() && kind() <= Kind::Number && !is_spelled(); }

 private:
  bool one_of(std::initializer_list<Kind> kinds) const {
    unsigned mask = 0;
    for (Kind each : kinds) mask |= 1u << unsigned(each);
    return mask >> (bits & 15) & 1;
  }
};

// A node's values come in this order.
enum class Role : uint8_t { Key, Raw, Resolved };

struct Column {
  uint32_t parent, label, position;
  Role role;

  uint64_t key() const { return uint64_t(parent) << 32 | label << 8 | position << 2 | int(role); }
  static Column of(uint64_t key) {
    return {uint32_t(key >> 32), uint32_t(key) >> 8, uint32_t(key) >> 2 & 63, Role(key & 3)};
  }
};

// Where a block starts in the tree.
struct Start {
  uint64_t depth = 0;
  std::vector<uint32_t> ancestors;  // the labels of those that matter to the block, outermost first
};

// The open nodes.
class Path {
 public:
  explicit Path(const Start& start) : depth_(start.depth) {
    if (start.depth == start.ancestors.size()) levels_.push_back({kTop, 0});
    for (uint32_t label : start.ancestors) levels_.push_back({label, 0});
  }

  uint64_t depth() const { return depth_; }
  uint32_t parent() const { return levels_.back().label; }
  uint32_t elders() const { return levels_.back().children; }

  void pass(Event event) {
    if (event.step() == Step::Close) {
      if (levels_.size() == 1) damaged("a node is closed that is not open");
      levels_.pop_back();
      --depth_;
      return;
    }
    ++levels_.back().children;
    if (event.step() == Step::Leaf) return;
    levels_.push_back({event.label(), 0});
    ++depth_;
  }

 private:
  struct Level {
    uint32_t label, children;
  };
  uint64_t depth_;
  std::vector<Level> levels_;
};

// Columns are numbered in order of first use.
struct Routing {
  std::vector<Column> columns;
  Large<uint32_t> order;  // the column of each value, in document order
};

inline Routing route(std::span<const Event> events, std::span<const Traits> traits,
                     const Start& start) {
  constexpr uint32_t kLastPosition = 15;
  Routing routing;
  routing.order.reserve(events.size());
  Numbering<uint64_t> numbers;
  Path path(start);
  for (Event event : events) {
    if (event.step() != Step::Close) {
      Traits node = traits[event.label()];
      if (node.is_inner() != (event.step() == Step::Open)) damaged("a label is misused");
      auto add = [&](Role role, uint32_t position) {
        routing.order.push_back(
            numbers(Column{path.parent(), event.label(), position, role}.key()));
      };
      if (node.is_keyed()) add(Role::Key, 0);
      if (node.has_value()) {
        bool item = node.bits == uint8_t(Kind::String) || node.bits == uint8_t(Kind::Number);
        add(Role::Raw, item ? std::min(path.elders(), kLastPosition) : 0);
        if (node.is_resolved()) add(Role::Resolved, 0);
      }
    }
    path.pass(event);
  }
  for (uint64_t key : numbers.keys()) routing.columns.push_back(Column::of(key));
  return routing;
}

// A spelling is the text that an event puts before its value. It starts with these flags.
inline constexpr uint8_t kIndents = 1, kNames = 2;
inline constexpr size_t kLongestUnit = 8;  // of indentation

// How many units a spelling indents by. One short of the depth suits closes too.
inline uint64_t indent_level(uint64_t depth) { return depth ? depth - 1 : 0; }

// Guesses that an event is spelled like the last one in the same surroundings.
class Speller {
 public:
  Speller(std::span<const Event> events, std::span<const Traits> traits)
      : events_(events), traits_(traits), slots_(1 << kBits) {}

  // Takes the events in order. `truth` is given the guess, and returns the spelling's number.
  template <class Truth>
  uint32_t spell(size_t index, const Path& path, Truth truth) {
    Event event = events_[index];
    uint64_t next = kNone;
    if (event.step() == Step::Leaf && traits_[event.label()].is_spelled() &&
        index + 1 < events_.size()) {
      next = events_[index + 1].bits;
    }
    uint64_t place = mix(path.depth(), uint64_t(path.parent()) << 32 | next);
    uint64_t exact = mix(mix(place, previous_ << 32 | event.bits), last_);
    const Slot& slot = slots_[exact >> (64 - kBits)];
    bool known = slot.holds(exact);
    uint32_t guess = slot.number - 1;
    std::array<uint64_t, 3> rough{};
    if (!known) {
      rough = rough_contexts(event.bits, next, path);
      guess = fresh_;
      for (uint64_t context : rough) {
        const Slot& other = slots_[context >> (64 - kBits)];
        if (other.holds(context)) guess = other.number - 1;
      }
    }
    uint32_t number = truth(guess);
    if (!known || number != guess) {
      if (known) rough = rough_contexts(event.bits, next, path);
      for (uint64_t context : rough) remember(context, number);
      remember(exact, number);
    }
    fresh_ = std::max(fresh_, number + 1);
    previous_ = event.bits;
    return last_ = number;
  }

  // The first spelling that no event has had.
  uint32_t fresh() const { return fresh_; }

 private:
  static constexpr int kBits = 16;
  static constexpr uint64_t kNone = 3;  // no event has these bits

  struct Slot {
    uint32_t check = 0, number = 0;  // the number is one too high, so that 0 is an empty slot
    bool holds(uint64_t context) const { return number && check == uint32_t(context >> 16); }
  };

  void remember(uint64_t context, uint32_t number) {
    slots_[context >> (64 - kBits)] = {uint32_t(context >> 16), number + 1};
  }

  uint64_t sort_of(uint64_t bits) const {
    return (bits & 2) ? bits & 3 : uint64_t(traits_[bits >> 2].bits & 0x7F) << 2 | (bits & 3);
  }

  // The roughest comes first.
  std::array<uint64_t, 3> rough_contexts(uint64_t event, uint64_t next, const Path& path) const {
    uint64_t inside = path.parent() == kTop ? 255 : uint64_t(traits_[path.parent()].kind());
    uint64_t sorts = mix(inside, sort_of(previous_) << 20 | sort_of(event) << 10 | sort_of(next));
    uint64_t level = mix(sorts, path.depth());
    return {sorts, level, mix(level, uint64_t(path.parent()) << 32 | last_)};
  }

  std::span<const Event> events_;
  std::span<const Traits> traits_;
  std::vector<Slot> slots_;
  uint64_t previous_ = kNone;
  uint32_t last_ = 0, fresh_ = 0;
};

}  // namespace fslp::archive
