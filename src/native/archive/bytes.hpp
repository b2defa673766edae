// Varints, NUL-terminated strings and numbering: what every part of an archive is made of.
#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "shape/numbering.hpp"

namespace fslp::archive {

// Called now and then during long work. It may throw to stop that work.
using Poll = std::function<void()>;

// Every buffer that a document's text is copied from or to has this many spare bytes at its end.
inline constexpr size_t kSlack = 32;

inline constexpr uint64_t kGolden = 0x9E3779B97F4A7C15;

// The one hash of the format. Its high bits are the good ones.
inline uint64_t mix(uint64_t hash, uint64_t value) {
  return ((hash << 23 | hash >> 41) + value + 1) * kGolden;
}

[[noreturn]] inline void damaged(const char* what) {
  throw Error(std::string("the archive is damaged: ") + what);
}

inline void put_varint(std::string& out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(char(value | 0x80));
  out.push_back(char(value));
}

inline void put_string(std::string& out, std::string_view text) { out.append(text).push_back(0); }

inline void put_sized(std::string& out, std::string_view bytes) {
  put_varint(out, bytes.size());
  out.append(bytes);
}

// Reads untrusted bytes from the front.
class Scanner {
 public:
  explicit Scanner(std::string_view bytes = {}) : rest_(bytes) {}

  size_t left() const { return rest_.size(); }

  std::string_view take(uint64_t size) {
    if (size > rest_.size()) damaged("a field runs past its end");
    std::string_view taken(rest_.data(), size);
    rest_.remove_prefix(size);
    return taken;
  }

  uint8_t byte() { return uint8_t(take(1)[0]); }

  uint64_t varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 63; shift += 7) {
      uint8_t next = byte();
      value |= uint64_t(next & 0x7F) << shift;
      if (next < 0x80) return value;
    }
    damaged("a number is too long");
  }

  uint32_t below(uint64_t bound) {
    uint64_t value = varint();
    if (value >= bound || value > UINT32_MAX) damaged("a number is out of range");
    return uint32_t(value);
  }

  std::string_view string() {
    std::string_view text = take(rest_.find('\0'));
    take(1);
    return text;
  }

  std::string_view sized() { return take(varint()); }

  void expect_end() const {
    if (left()) damaged("bytes are left over");
  }

 private:
  std::string_view rest_;
};

// Gives keys the numbers 0, 1, 2, ... in order of first appearance.
template <class Key>
class Numbering {
 public:
  // `keep` turns a new key into the one to hold on to.
  template <class Keep = std::identity>
  uint32_t operator()(Key key, Keep keep = {}) {
    uint64_t hash = shape::mix(0, std::hash<Key>()(key));
    uint32_t number = numbers_.number(hash, [&](uint32_t known) { return keys_[known] == key; });
    if (number == keys_.size()) keys_.push_back(keep(key));
    return number;
  }

  uint32_t size() const { return numbers_.size(); }
  const std::vector<Key>& keys() const { return keys_; }

 private:
  shape::Numbering numbers_;
  std::vector<Key> keys_;
};

// Calls `visit` with each value of a text in which every value ends with a NUL.
template <class Visit>
void for_each_value(std::string_view text, Visit visit) {
  for (Scanner values(text); values.left();) visit(values.string());
}

}  // namespace fslp::archive
