// Unsigned LEB128 numbers, in memory that this program wrote and that needs no checks.
#pragma once

#include <cstdint>

namespace fslp {

inline char* put_varint(uint64_t number, char* p) {
  for (; number >= 0x80; number >>= 7) *p++ = char(number | 0x80);
  *p++ = char(number);
  return p;
}

inline uint64_t take_varint(const char*& p) {
  uint64_t number = 0;
  for (int shift = 0;; shift += 7) {
    number |= uint64_t(*p & 0x7F) << shift;
    if (!(*p++ & 0x80)) return number;
  }
}

}  // namespace fslp
