// Small steps over XML markup. All text here is padded (see kPadding).
#pragma once

#include <array>
#include <string_view>

#include "core/text.hpp"

namespace fslp {

// Thrown where markup cannot go on as it does at `at`, which may be the end of the text.
struct Unexpected {
  const char* at;
};

inline constexpr auto kEndsName = [] {
  std::array<bool, 256> ends{};
  for (char c : std::string_view("\0 \t\r\n<>/=?\"';[(", 15)) ends[uint8_t(c)] = true;
  return ends;
}();

// Takes whatever stands where a name belongs. Expat judges its characters.
inline std::string_view take_name(const char*& p) {
  const char* start = p;
  while (!kEndsName[uint8_t(*p)]) ++p;
  if (p == start || !*p) throw Unexpected{p};
  return between(start, p);
}

inline void expect(const char*& p, char c) {
  if (*p != c) throw Unexpected{p};
  ++p;
}

// Steps over `word` if it is next.
inline bool take(const char*& p, std::string_view word) {
  for (size_t i = 0; i < word.size(); ++i) {
    if (!p[i]) throw Unexpected{p + i};
    if (p[i] != word[i]) return false;
  }
  p += word.size();
  return true;
}

// Returns the text up to a terminator that starts with `first`, and steps over both.
template <char first>
std::string_view take_until(const char*& p, std::string_view terminator) {
  for (const char* start = p;; ++p) {
    const char* stop = p = find_stop<Also::Zero, first>(p);
    if (take(p, terminator)) return between(start, stop);
  }
}

inline bool is_quote(char c) { return c == '"' || c == '\''; }

inline std::string_view take_quoted(const char*& p) {
  if (!is_quote(*p)) throw Unexpected{p};
  return *p++ == '"' ? take_until<'"'>(p, "\"") : take_until<'\''>(p, "'");
}

}  // namespace fslp
