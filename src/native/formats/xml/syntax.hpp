// The small productions of XML. All text here is valid UTF-8 and ends with a zero byte, its only
// one.
#pragma once

#include <string_view>

#include "core/error.hpp"
#include "core/text.hpp"

namespace fslp {

// Thrown where markup cannot go on as it does at `at`, which may be the end of the text.
struct Unexpected {
  const char* at;
};

// A fault that has a cause of its own, at a byte of the text that is being read.
struct SyntaxError : Error {
  SyntaxError(const std::string& cause, const char* position) : Error(cause), at(position) {}
  const char* at;
};

constexpr bool is_ascii_name_start(int c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}
constexpr bool is_ascii_name_part(int c) {
  return is_ascii_name_start(c) || (c >= '0' && c <= '9') || c == '-' || c == '.';
}
inline bool is_quote(char c) { return c == '"' || c == '\''; }

inline void expect(const char*& p, char c) {
  if (*p != c) throw Unexpected{p};
  ++p;
}

// Steps over white space, of which there must be some.
inline void expect_space(const char*& p) {
  if (!is_space(*p)) throw Unexpected{p};
  p = skip_space(p);
}

// Steps over `word` if it is next. Throws if the text ends before that can be told.
inline bool take(const char*& p, std::string_view word) {
  for (size_t i = 0; i < word.size(); ++i) {
    if (!p[i]) throw Unexpected{p + i};
    if (p[i] != word[i]) return false;
  }
  p += word.size();
  return true;
}

// Returns the text up to `terminator`, and steps over both.
std::string_view take_until(const char*& p, std::string_view terminator);
std::string_view take_quoted(const char*& p);

// Names are those of the fifth edition, and may hold colons. A name token may start with any of
// their characters. `text` may be any bytes.
bool is_name(std::string_view text);
std::string_view take_name(const char*& p);
std::string_view take_name_token(const char*& p);

// From after "<!--". Returns the comment's text.
std::string_view take_comment(const char*& p);

struct Instruction {
  std::string_view target, data;
};
// From after "<?".
Instruction take_instruction(const char*& p);

struct XmlDeclaration {
  bool is_version_1_1 = false, standalone = false;
};
// Steps over the XML declaration if one is next.
bool take_xml_declaration(const char*& p, XmlDeclaration& declaration);

}  // namespace fslp
