// The tokens of YAML: indicators, properties and the five styles of scalar.
//
// A scan that runs into the end of the window throws Starved, and is repeated later. So it does
// not move on by itself: only next_token() and advance() do.
#pragma once

#include "formats/buffered_reader.hpp"
#include "formats/yaml/syntax.hpp"

namespace fslp {

class YamlScanner : public BufferedReader {
 protected:
  explicit YamlScanner(Sink& sink);

  virtual void take_comment(YamlSpan comment) = 0;

  // Passes comments and line ends, and returns the start of the next token. The blanks before it
  // remain between `next_` and that token.
  const char* next_token();
  // Moves on to the end of a token that started at `start`.
  void advance(const char* start, const char* end);
  // Passes a byte-order mark at the start of a line, if `p` is one.
  bool skip_byte_order_mark(const char* p);
  // Lets go of the input, except for what follows this offset and what fail() looks at.
  void release_before(uint64_t needed);

  // Of the token at `p`, which next_token() returned.
  bool starts_line() const { return offset(next_) == line_start_; }
  bool is_on_this_line(uint64_t at) const { return at >= line_start_; }
  int64_t column(const char* p) const { return int64_t(offset(p) - line_start_); }
  int64_t indentation() const { return skip_spaces(next_) - next_; }
  bool follows_tab(const char* p) const { return skip_spaces(next_) != p; }

  bool at_end(const char* p) { return !*p && reached_end(p); }
  bool ends_token(const char* p) { return is_space(*p) || at_end(p); }
  bool ends_line(const char* p) { return is_break(*p) || *p == '#' || at_end(p); }
  bool is_indicator(const char* p, char sign) { return *p == sign && ends_token(p + 1); }
  bool is_colon(const char* p, bool in_flow) {
    return *p == ':' && (ends_token(p + 1) || (in_flow && is_flow_sign(p[1])));
  }
  bool starts_with(const char* p, std::string_view word);
  // Whether a line starts with "---" or "...", or with the byte-order mark of a later document.
  bool is_document_boundary(const char* line);
  const char* line_end(const char* p);

  // Scans the anchor and the tag that stand on this line, and returns their end.
  const char* scan_properties(const char* p, bool in_flow, YamlNode& node);
  // Scans a scalar or an alias, and returns where the next token may start. `indent` is that of the
  // block collection around it, or -1.
  const char* scan_scalar(const char* p, int64_t indent, bool in_flow, YamlNode& node);

  YamlSpan span(const char* start, const char* end) const { return {offset(start), offset(end)}; }
  const char* at(uint64_t place) const { return end_ - (offset(end_) - place); }
  std::string_view text_of(YamlSpan part) const {
    return part.empty() ? std::string_view() : between(at(part.start), at(part.end));
  }
  // Throws Error. Where the text nearby shows a likelier cause, that is named instead.
  [[noreturn]] void fail(const char* p, const std::string& cause);
  // Gives an error that has no place that of this node.
  Error placed(const Error& error, const YamlNode& node);

  static bool is_break(char c) { return c == '\n' || c == '\r'; }
  static bool is_opener(char c) { return c == '[' || c == '{'; }
  static bool ends_entry(char c) { return c == ',' || c == ']' || c == '}'; }
  static bool is_flow_sign(char c) { return is_opener(c) || ends_entry(c); }
  static const char* skip_spaces(const char* p) {
    while (*p == ' ') ++p;
    return p;
  }
  static const char* skip_blanks(const char* p) {
    while (*p == ' ' || *p == '\t') ++p;
    return p;
  }

  uint64_t template_line_ = 0;  // of the first "{{" that opened two mappings
  uint64_t kept_from_ = 0;      // the window holds at least what follows this offset

 private:
  // The line ends and blanks between two lines of a plain or quoted scalar.
  struct Fold {
    const char *line, *text;  // the start of the later line, and its first byte that is not blank
    size_t empty_lines;

    void append_to(std::string& out) const {
      empty_lines ? out.append(empty_lines, '\n') : out.append(" ");
    }
  };

  bool reached_end(const char* p);
  const char* after_break(const char* p);
  Fold scan_fold(const char* p);
  const char* scan_name(const char* p);
  const char* scan_tag(const char* p, bool in_flow);
  const char* scan_plain(const char* p, int64_t indent, bool in_flow, std::string& out);
  const char* scan_plain_line(const char* p, bool in_flow);
  const char* scan_quoted(const char* start, std::string& out);
  const char* scan_escape(const char* p, std::string& out);
  uint32_t scan_hexadecimal(const char* p, int digits);
  const char* scan_block(const char* p, int64_t parent, YamlNode& node);
  int64_t detect_indentation(const char* line, int64_t parent);

  uint64_t line_start_ = 0;
  bool anchor_ends_with_colon_ = false;
};

}  // namespace fslp
