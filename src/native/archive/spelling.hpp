// The spelling of a block: the markup and white space between its names and values.
// docs/specifications/format.md defines how it is predicted and stored.
#pragma once

#include <array>

#include "archive/columns.hpp"

namespace fslp::archive {

// A spelling is the text that an event puts before its value. It starts with these flags.
inline constexpr uint8_t kIndents = 1, kNames = 2;

// How many units a spelling indents by. One short of the depth suits closes too.
inline uint64_t indent_level(uint64_t depth) { return depth ? depth - 1 : 0; }

struct Spelling {
  std::string_view line, before, after;  // the indentation follows `line`, the name `before`
  uint8_t flags;
};

// A block's spelling chunk, parsed. Its views have slack.
struct SpellingTable {
  SpellingTable(std::string_view chunk, uint32_t events);
  SpellingTable(const SpellingTable&) = delete;

  std::string_view unit, tail, gaps, corrections;
  std::vector<Spelling> all;

 private:
  std::string bytes_;
};

// Guesses that an event is spelled like the last one in the same surroundings.
class SpellingModel {
 public:
  SpellingModel(std::span<const Event> events, std::span<const Traits> traits)
      : events_(events), traits_(traits), slots_(1 << kBits) {}

  // Takes the events in order. `actual` is given the guess, and returns the spelling's number.
  template <class Actual>
  uint32_t spell(size_t index, const OpenNodes& path, Actual actual) {
    Event event = events_[index];
    uint64_t next = kNone;
    if (event.step() == Step::Leaf && traits_[event.label()].is_spelled() &&
        index + 1 < events_.size()) {
      next = events_[index + 1].bits;
    }
    uint64_t position = mix(path.depth(), uint64_t(path.parent()) << 32 | next);
    uint64_t exact = mix(mix(position, previous_ << 32 | event.bits), last_);
    const Slot& slot = slots_[exact >> (64 - kBits)];
    bool known = slot.holds(exact);
    uint32_t guess = slot.number - 1;
    std::array<uint64_t, 3> coarse{};
    if (!known) {
      coarse = coarse_contexts(event.bits, next, path);
      guess = fresh_;
      for (uint64_t context : coarse) {
        const Slot& other = slots_[context >> (64 - kBits)];
        if (other.holds(context)) guess = other.number - 1;
      }
    }
    uint32_t number = actual(guess);
    if (!known || number != guess) {
      if (known) coarse = coarse_contexts(event.bits, next, path);
      for (uint64_t context : coarse) remember(context, number);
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

  // What is left of an event when its name is forgotten.
  uint64_t class_of(uint64_t bits) const {
    return (bits & 2) ? bits & 3 : uint64_t(traits_[bits >> 2].bits & 0x7F) << 2 | (bits & 3);
  }

  // The coarsest comes first.
  std::array<uint64_t, 3> coarse_contexts(uint64_t event, uint64_t next,
                                          const OpenNodes& path) const {
    uint64_t inside = path.parent() == kTop ? 255 : uint64_t(traits_[path.parent()].kind());
    uint64_t classes =
        mix(inside, class_of(previous_) << 20 | class_of(event) << 10 | class_of(next));
    uint64_t level = mix(classes, path.depth());
    return {classes, level, mix(level, uint64_t(path.parent()) << 32 | last_)};
  }

  std::span<const Event> events_;
  std::span<const Traits> traits_;
  std::vector<Slot> slots_;
  uint64_t previous_ = kNone;
  uint32_t last_ = 0, fresh_ = 0;
};

// Gives the spelling of one event after another.
class SpellingReader {
 public:
  SpellingReader(const SpellingTable& table, std::span<const Event> events,
                 std::span<const Traits> traits);

  const Spelling& next(size_t event, const OpenNodes& path) {
    uint32_t number = model_.spell(event, path, [&](uint32_t guess) {
      uint32_t actual = hits_-- ? guess : take_correction();
      if (actual >= table_.all.size()) damaged("a spelling is missing");
      return actual;
    });
    return table_.all[number];
  }

  // The number of times that the unit's byte follows the spelling's `line`.
  uint64_t indent(const Spelling& spelling, const OpenNodes& path) const {
    uint64_t level = std::min<uint64_t>(indent_level(path.depth()), UINT32_MAX);
    return spelling.flags & kIndents ? level * table_.unit.size() : 0;
  }

 private:
  uint32_t take_correction();
  void take_gap();

  const SpellingTable& table_;
  SpellingModel model_;
  ByteReader gaps_, corrections_;
  uint64_t hits_ = 0;  // right guesses before the next wrong one
};

}  // namespace fslp::archive
