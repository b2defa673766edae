// The hash table of all native code: open addressing over keys that are numbered densely, in order
// of first appearance. HashIndex is the table itself; Numbering and HashMap also keep the keys.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <string_view>
#include <utility>
#include <vector>

#include "core/hashing.hpp"

namespace fslp {

// The number of a key that is not in a table.
inline constexpr uint32_t kAbsent = UINT32_MAX;

using Triple = std::array<uint32_t, 3>;

// Numbers keys that the caller stores. `same(number)` tells whether the key with that number is the
// one whose hash is given.
class HashIndex {
 public:
  explicit HashIndex(size_t expected = 0) : slots_(std::bit_ceil(2 * expected + kFirstSlots)) {}

  // A new key gets the number that size() had before the call.
  template <class Same>
  uint32_t number(uint64_t hash, Same&& same) {
    Slot& slot = slots_[position(uint32_t(hash), same)];
    if (slot.number != kAbsent) return slot.number;
    slot = {uint32_t(hash), size_};
    if (2 * size_t(++size_) >= slots_.size()) grow();
    return size_ - 1;
  }

  template <class Same>
  uint32_t find(uint64_t hash, Same&& same) const {
    return slots_[position(uint32_t(hash), same)].number;
  }

  uint32_t size() const { return size_; }

  void clear() {
    slots_.assign(kFirstSlots, {});
    size_ = 0;
  }

 private:
  static constexpr size_t kFirstSlots = 32;
  struct Slot {
    uint32_t hash = 0, number = kAbsent;
  };

  // The slot that holds the key, or else the free one where it belongs.
  template <class Same>
  size_t position(uint32_t hash, Same&& same) const {
    size_t mask = slots_.size() - 1, at = hash & mask;
    while (slots_[at].number != kAbsent && !(slots_[at].hash == hash && same(slots_[at].number))) {
      at = (at + 1) & mask;
    }
    return at;
  }

  [[gnu::noinline]] void grow() {
    for (Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.number == kAbsent) continue;
      slots_[position(slot.hash, [](uint32_t) { return false; })] = slot;
    }
  }

  std::vector<Slot> slots_;
  uint32_t size_ = 0;
};

// Gives keys the numbers 0, 1, 2, ...
template <class Key>
class Numbering {
 public:
  explicit Numbering(size_t expected = 0) : index_(expected) {}

  // `keep` turns a new key into the one to store, such as a view of a lasting copy.
  template <class Keep = std::identity>
  uint32_t operator()(Key key, Keep keep = {}) {
    uint32_t number = index_.number(hash_of(key), equal_to(key));
    if (number == keys_.size()) keys_.push_back(keep(key));
    return number;
  }

  uint32_t find(Key key) const { return index_.find(hash_of(key), equal_to(key)); }
  uint32_t size() const { return index_.size(); }
  const std::vector<Key>& keys() const { return keys_; }

  void clear() {
    index_.clear();
    keys_.clear();
  }

 private:
  auto equal_to(const Key& key) const {
    return [this, &key](uint32_t known) { return keys_[known] == key; };
  }

  HashIndex index_;
  std::vector<Key> keys_;
};

// A map whose values start as Value{}. An insertion may move the values.
template <class Key, class Value>
class HashMap {
 public:
  explicit HashMap(size_t expected = 0) : index_(expected) { entries_.reserve(expected); }

  Value& operator[](const Key& key) { return value(number(key)); }
  Value& value(uint32_t number) { return entries_[number].value; }

  uint32_t number(const Key& key) {
    uint32_t found = index_.number(hash_of(key), equal_to(key));
    if (found == entries_.size()) entries_.push_back({key, Value{}});
    return found;
  }

  const Value* find(const Key& key) const {
    uint32_t found = index_.find(hash_of(key), equal_to(key));
    return found == kAbsent ? nullptr : &entries_[found].value;
  }

  // The value for `key`. If there is none, `make` gives it, and must leave the map alone.
  template <class Make>
  Value get(const Key& key, Make make) {
    uint32_t known = size(), found = number(key);
    return found < known ? value(found) : value(found) = make();
  }

  uint32_t size() const { return index_.size(); }

  void clear() {
    index_.clear();
    entries_.clear();
  }

 private:
  struct Entry {
    Key key;
    Value value;
  };

  auto equal_to(const Key& key) const {
    return [this, &key](uint32_t known) { return entries_[known].key == key; };
  }

  HashIndex index_;
  std::vector<Entry> entries_;
};

}  // namespace fslp
