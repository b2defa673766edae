// The bytes that stand for one node in every digest. docs/manual/hash.md makes them permanent.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>

#include "core/number.hpp"
#include "equality/tree.hpp"

namespace fslp {

// A stack of encodings in the making. Cheaper than std::string, which this runs too often for.
class Encoder {
 public:
  size_t size() const { return size_; }
  std::string_view since(size_t start) const { return {bytes_.get() + start, size_ - start}; }
  void truncate(size_t size) { size_ = size; }

  void add_head(const Item& item) {
    char* p = room(21 + item.name.size() + item.space.size());
    *p++ = char(uint8_t(item.kind) | item.named << 4 | !item.space.empty() << 5);
    if (item.named) p = copy(item.name, put_varint(item.name.size(), p));
    if (!item.space.empty()) p = copy(item.space, put_varint(item.space.size(), p));
    size_ = size_t(p - bytes_.get());
  }

  void add_leaf(const Item& item) {
    add_head(item);
    add(item.kind == Kind::Number ? canonical_number(item.value, number_) : item.value);
  }

  void add(std::string_view bytes) {
    copy(bytes, room(bytes.size()));
    size_ += bytes.size();
  }

  void add_count(uint64_t count) {
    char* end = put_varint(count, room(10));
    size_ = size_t(end - bytes_.get());
  }

  template <class Value>
  void add_values(const Value* values, size_t count) {
    add({reinterpret_cast<const char*>(values), count * sizeof(Value)});
  }

 private:
  static char* copy(std::string_view bytes, char* to) {
    const char* from = bytes.data();
    size_t size = bytes.size();
    // Most names and values are so short that a call of memcpy costs more than the copy.
    if (size > 16) {
      std::memcpy(to, from, size);
    } else if (size >= 8) {
      std::memcpy(to, from, 8), std::memcpy(to + size - 8, from + size - 8, 8);
    } else if (size >= 4) {
      std::memcpy(to, from, 4), std::memcpy(to + size - 4, from + size - 4, 4);
    } else if (size) {
      to[0] = from[0], to[size / 2] = from[size / 2], to[size - 1] = from[size - 1];
    }
    return to + size;
  }

  char* room(size_t more) {
    if (size_ + more >= capacity_) grow(more);
    return bytes_.get() + size_;
  }

  [[gnu::noinline]] void grow(size_t more) {
    capacity_ = std::max(2 * capacity_, size_ + more + 256);
    std::unique_ptr<char[]> larger(new char[capacity_]);
    copy(since(0), larger.get());
    bytes_ = std::move(larger);
  }

  std::unique_ptr<char[]> bytes_;
  size_t size_ = 0, capacity_ = 0;
  std::string number_;
};

// The inverse of add_head. What follows the head becomes the item's value.
inline Item decode_head(std::string_view encoding) {
  const char* p = encoding.data();
  auto take_text = [&p] {
    size_t size = take_varint(p);
    p += size;
    return std::string_view(p - size, size);
  };
  Item item;
  char tag = *p++;
  item.kind = Kind(tag & 15);
  item.named = tag & 16;
  if (item.named) item.name = take_text();
  if (tag & 32) item.space = take_text();
  item.value = encoding.substr(size_t(p - encoding.data()));
  return item;
}

}  // namespace fslp
