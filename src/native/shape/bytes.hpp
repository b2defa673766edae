// Varints and NUL-terminated strings: what every part of an archive is made of.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/error.hpp"

namespace fslp::bytes {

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
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes = {}) : rest_(bytes) {}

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

}  // namespace fslp::bytes
