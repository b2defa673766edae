// The two adaptive distributions of the shape's coding.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace fslp::shape {

// The probability of a 1: at first the mean of all bits seen, later of the recent ones.
class BitModel {
 public:
  template <class Coder>
  bool code(Coder& coder, bool value) {
    return learn(coder.bit(probability_, value));
  }

  // A flag that has seen nothing yet leaves the decision to `shared`, which all its kind share.
  template <class Coder>
  bool code(Coder& coder, bool value, BitModel& shared) {
    return seen_ ? code(coder, value) : learn(shared.code(coder, value));
  }

 private:
  bool learn(bool value) {
    int pull = 2 * ((value ? 65536 - kMargin : kMargin) - probability_);
    // Most flags have seen enough, and a division by a constant is far quicker.
    int step = seen_ == kMemory ? pull / (2 * kMemory + 3) : pull / (2 * seen_++ + 3);
    probability_ = uint16_t(probability_ + step);
    return value;
  }

  static constexpr int kMargin = 16, kMemory = 60;
  uint16_t probability_ = 32768, seen_ = 0;
};

// Symbols, each as likely as it has been frequent. A Fenwick tree holds the sums of the counts.
class FrequencyTable {
 public:
  uint32_t size() const { return uint32_t(slots_.size()); }

  // Returns the symbol's slot.
  uint32_t add(uint32_t symbol) {
    uint32_t slot = size();
    slots_.push_back({symbol, 1, 1 + total_ - before(slot & (slot + 1))});
    ++total_;
    return slot;
  }

  // Codes a slot, and returns its symbol.
  template <class Coder>
  uint32_t draw(Coder& coder, uint32_t slot) {
    auto point = uint32_t(coder.divide(total_));
    uint32_t start = 0;
    if constexpr (Coder::kReads) {
      slot = 0;
      for (uint32_t step = std::bit_floor(size()); step; step /= 2) {
        if (slot + step > size()) continue;
        // A mask takes the place of a branch that is as unpredictable as the symbol.
        uint32_t sum = slots_[slot + step - 1].sum, passes = -uint32_t(start + sum <= point);
        slot += step & passes;
        start += sum & passes;
      }
    } else {
      start = before(slot);
    }
    coder.take(start, slots_[slot].count++);
    ++total_;
    for (uint32_t at = slot; at < size(); at |= at + 1) ++slots_[at].sum;
    return slots_[slot].symbol;
  }

 private:
  uint32_t before(uint32_t slot) const {
    uint32_t sum = 0;
    for (; slot; slot &= slot - 1) sum += slots_[slot - 1].sum;
    return sum;
  }

  struct Slot {
    uint32_t symbol, count, sum;
  };
  std::vector<Slot> slots_;
  uint32_t total_ = 0;
};

}  // namespace fslp::shape
