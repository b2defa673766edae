// A hash table whose keys are three 32-bit numbers.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace fslp::query {

inline constexpr uint32_t kNone = UINT32_MAX;

using Triple = std::array<uint32_t, 3>;  // the first is never kNone

template <class Value>
class TripleMap {
 public:
  explicit TripleMap(size_t expected = 0) : slots_(std::bit_ceil(expected + expected / 3 + 16)) {}

  size_t size() const { return size_; }

  const Value* find(Triple key) const {
    const Slot& slot = slots_[place(key)];
    return slot.key[0] == kNone ? nullptr : &slot.value;
  }

  // The value for `key`. If there is none, `make` gives it, and must leave the map alone.
  template <class Make>
  Value get(Triple key, Make make) {
    Slot& slot = slots_[place(key)];
    if (slot.key[0] != kNone) return slot.value;
    Value value = make();
    slot = {key, value};
    if (++size_ * 4 > slots_.size() * 3) {
      for (const Slot& old : std::exchange(slots_, std::vector<Slot>(slots_.size() * 2))) {
        if (old.key[0] != kNone) slots_[place(old.key)] = old;
      }
    }
    return value;
  }

 private:
  struct Slot {
    Triple key{kNone};
    Value value{};
  };

  size_t place(Triple key) const {
    uint64_t hash = 0;
    for (uint32_t part : key) hash = (std::rotl(hash, 29) ^ part) * 0x9E3779B97F4A7C15;
    for (size_t at = hash >> 32;; ++at) {
      at &= slots_.size() - 1;
      const Triple& there = slots_[at].key;
      if (there[0] == kNone || (there[0] == key[0] && there[1] == key[1] && there[2] == key[2])) {
        return at;
      }
    }
  }

  std::vector<Slot> slots_;
  size_t size_ = 0;
};

}  // namespace fslp::query
