#pragma once

#include <cstdint>
#include <vector>

namespace fslp::shape {

inline uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 32;
}

// Numbers distinct keys from 0, in order of first appearance.
class Numbering {
 public:
  // `same(number)` tells whether that number's key is the one whose hash is given. A new key gets
  // the number that size() had before the call.
  template <class Same>
  uint32_t number(uint64_t long_hash, Same&& same) {
    auto hash = uint32_t(long_hash);
    size_t mask = slots_.size() - 1, at = hash & mask;
    for (; slots_[at].number != kFree; at = (at + 1) & mask) {
      if (slots_[at].hash == hash && same(slots_[at].number)) return slots_[at].number;
    }
    slots_[at] = {hash, size_};
    if (2 * size_t(++size_) > mask) grow();
    return size_ - 1;
  }

  uint32_t size() const { return size_; }

  void clear() {
    slots_.assign(kFirstSlots, {});
    size_ = 0;
  }

 private:
  static constexpr uint32_t kFree = UINT32_MAX;
  static constexpr size_t kFirstSlots = 32;
  struct Slot {
    uint32_t hash = 0, number = kFree;
  };

  void grow() {
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    size_t mask = slots_.size() - 1;
    for (Slot slot : old) {
      if (slot.number == kFree) continue;
      size_t at = slot.hash & mask;
      while (slots_[at].number != kFree) at = (at + 1) & mask;
      slots_[at] = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(kFirstSlots);
  uint32_t size_ = 0;
};

// A map from three words to a value that starts as Value{}. An insertion may move the values.
template <class Value>
class Table {
 public:
  Value& at(uint32_t a, uint32_t b = 0, uint32_t c = 0) { return (*this)[number(a, b, c)]; }
  Value& operator[](uint32_t number) { return entries_[number].value; }

  uint32_t number(uint32_t a, uint32_t b = 0, uint32_t c = 0) {
    uint32_t found = numbers_.number(mix(mix(0, uint64_t(a) << 32 | b), c), [&](uint32_t i) {
      return entries_[i].a == a && entries_[i].b == b && entries_[i].c == c;
    });
    if (found == entries_.size()) entries_.push_back({a, b, c, Value{}});
    return found;
  }

  uint32_t size() const { return numbers_.size(); }

  void clear() {
    numbers_.clear();
    entries_.clear();
  }

 private:
  struct Entry {
    uint32_t a, b, c;
    Value value;
  };
  Numbering numbers_;
  std::vector<Entry> entries_;
};

}  // namespace fslp::shape
