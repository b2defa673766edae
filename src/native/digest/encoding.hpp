// The bytes that stand for one node in the stable digest and in the dag.
// docs/specifications/stable-digest.md makes them permanent.
#pragma once

#include <string>

#include "core/bytes.hpp"
#include "core/number.hpp"
#include "laws/tree.hpp"

namespace fslp {

// The first byte of an encoding is the node's kind and these flags.
inline constexpr uint8_t kEncodesName = 16, kEncodesSpace = 32;

// A stack of encodings.
class Encoder : public ByteStack {
 public:
  void add_head(const Item& item) {
    end_at(put_head(item, room(kLongestCounts + item.name.size() + item.space.size())));
  }

  void add_leaf(const Item& item) {
    std::string_view value = item.value;
    if (item.kind == Kind::Number) value = canonical_number(value, number_);
    char* p = room(kLongestCounts + item.name.size() + item.space.size() + value.size());
    end_at(copy(value, put_head(item, p)));
  }

  void add_count(uint64_t count) { end_at(put_varint(count, room(kLongestCounts))); }

 private:
  static constexpr size_t kLongestCounts = 21;  // the first byte and two varints

  [[gnu::always_inline]] static char* put_head(const Item& item, char* p) {
    std::string_view name = item.name, space = item.space;
    bool named = item.named;
    *p++ = char(uint8_t(item.kind) | named * kEncodesName | !space.empty() * kEncodesSpace);
    if (named) p = copy(name, put_varint(name.size(), p));
    return space.empty() ? p : copy(space, put_varint(space.size(), p));
  }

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
  char first = *p++;
  item.kind = Kind(first % kEncodesName);
  item.named = first & kEncodesName;
  if (item.named) item.name = take_text();
  if (first & kEncodesSpace) item.space = take_text();
  item.value = encoding.substr(size_t(p - encoding.data()));
  return item;
}

}  // namespace fslp
