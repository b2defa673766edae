// Scanning and encoding of UTF-8 text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "core/bytes.hpp"
#include "core/hashing.hpp"

namespace fslp {

inline std::string_view between(const char* from, const char* to) {
  return {from, size_t(to - from)};
}

constexpr bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline const char* skip_space(const char* p) {
  while (is_space(*p)) ++p;
  return p;
}

inline bool is_blank(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(std::min(text.size(), sizeof(Block)))) {
    std::string_view part = text.substr(0, sizeof(Block));
    Block bytes = load_short(part);
    auto visible = (bytes != ' ') & (bytes != '\n') & (bytes != '\t') & (bytes != '\r');
    if (any(Block(visible) & first_bytes(part.size()))) return false;
  }
  return true;
}

// As a == b, but with no call for short texts.
inline bool same_text(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  return a.size() <= sizeof(Block) ? !any(load_short(a) ^ load_short(b)) : a == b;
}

// Ignores the case of ASCII letters. `lower` has no capitals.
inline bool equals_ignoring_case(std::string_view text, std::string_view lower) {
  auto lowered = [](char c) { return c >= 'A' && c <= 'Z' ? char(c + 'a' - 'A') : c; };
  return std::ranges::equal(text, lower, {}, lowered);
}

inline bool is_continuation(char byte) { return (byte & 0xC0) == 0x80; }

inline bool is_xml_character(uint32_t code) {
  if (code < 0x20) return is_space(char(code));
  return code < 0xD800 || (code >= 0xE000 && code < 0xFFFE) || (code >= 0x10000 && code < 0x110000);
}

// The length of the valid UTF-8 sequence at p, or 0. Reads no further than the first bad byte.
inline int utf8_length(const char* p) {
  auto within = [p](int i, int low, int high) {
    return uint8_t(p[i]) >= low && uint8_t(p[i]) <= high;
  };
  uint8_t first = uint8_t(*p);
  if (first < 0x80) return 1;
  int low = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
  int high = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
  if (!within(0, 0xC2, 0xF4) || !within(1, low, high)) return 0;
  if (first < 0xE0) return 2;
  if (!within(2, 0x80, 0xBF)) return 0;
  if (first < 0xF0) return 3;
  return within(3, 0x80, 0xBF) ? 4 : 0;
}

// The code point of the valid UTF-8 sequence at p.
inline uint32_t decode_utf8(const char* p) {
  int length = std::countl_one(uint8_t(*p));  // or 0 for ASCII
  uint32_t code = uint8_t(*p) & 0x7F >> length;
  for (int i = 1; i < length; ++i) code = code << 6 | (p[i] & 0x3F);
  return code;
}

inline void append_utf8(uint32_t code, std::string& out) {
  if (code < 0x80) return out.push_back(char(code));
  int rest = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out.push_back(char(0xFF80 >> rest | code >> (6 * rest)));
  while (rest--) out.push_back(char(0x80 | (code >> (6 * rest) & 0x3F)));
}

// Appends `text` with no white space at its ends, and one blank for each run within it.
template <class IsSpace>
void append_collapsed(std::string_view text, IsSpace spacing, std::string& out) {
  bool started = false, gap = false;
  for (char c : text) {
    if (spacing(c)) {
      gap = started;
      continue;
    }
    if (gap) out.push_back(' ');
    out.push_back(c);
    started = true;
    gap = false;
  }
}

struct TextHash {
  using is_transparent = void;
  size_t operator()(std::string_view text) const { return hash_of(text); }
};

// A map from strings that can be searched with a view.
template <class Value>
using TextMap = std::unordered_map<std::string, Value, TextHash, std::equal_to<>>;

}  // namespace fslp
