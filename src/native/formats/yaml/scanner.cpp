#include "formats/yaml/scanner.hpp"

#include <algorithm>
#include <utility>

#include "formats/unescape.hpp"

namespace fslp {
namespace {

using namespace std::literals;

constexpr bool ends_a_line(int c) { return !c || c == '\n' || c == '\r'; }

// The bytes at which the scan of each kind of token stops.
enum YamlStop { kInLine, kInPlain, kInQuotes };
constexpr ByteSet kYamlStops[] = {
    ByteSet(ends_a_line),
    ByteSet([](int c) { return ends_a_line(c) || ":#,[]{}"sv.find(char(c)) != std::string::npos; }),
    ByteSet([](int c) { return ends_a_line(c) || c == '"' || c == '\'' || c == '\\'; }),
};

// No plain scalar starts with one of these.
constexpr ByteSet kReserved([](int c) {
  return ",[]{}|>%@`"sv.find(char(c)) != std::string::npos;
});

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF", kNoBreakSpace = "\xC2\xA0";
constexpr uint64_t kContext = 512;  // bytes on each side of a fault that may explain it

const char* trim_blanks(const char* start, const char* end) {
  while (end > start && (end[-1] == ' ' || end[-1] == '\t')) --end;
  return end;
}

// The place of a no-break space that stands where YAML needs a blank, or npos.
size_t find_false_blank(std::string_view lines) {
  size_t at = 0;
  for (; (at = lines.find(kNoBreakSpace, at)) != lines.npos; ++at) {
    size_t before = lines.substr(0, at).find_last_not_of(' ');
    if (before == lines.npos || "\n\r:-,]}\"'"sv.find(lines[before]) != lines.npos) break;
  }
  return at;
}

}  // namespace

YamlScanner::YamlScanner(Sink& sink) : BufferedReader(sink, Characters::Unicode, kYamlStops) {}

const char* YamlScanner::next_token() {
  for (;;) {
    const char* p = skip_blanks(next_);
    if (is_break(*p)) {
      line_start_ = offset(next_ = p + 1);
    } else if (*p == '#') {
      next_ = line_end(p);
      take_comment(span(p, next_));
    } else {
      at_end(p);
      return p;
    }
  }
}

void YamlScanner::advance(const char* start, const char* end) {
  const char* line = end;
  while (line > start && !is_break(line[-1])) --line;
  if (line > start) line_start_ = offset(line);
  next_ = end;
}

bool YamlScanner::skip_byte_order_mark(const char* p) {
  if (column(p) || !starts_with(p, kByteOrderMark)) return false;
  line_start_ = offset(next_ = p + kByteOrderMark.size());
  return true;
}

void YamlScanner::release_before(uint64_t needed) {
  if (needed < kept_from_ + kContext) return;
  const char* p = at(needed - kContext);
  while (p > at(kept_from_) && (is_continuation(*p) || *p == '\n')) --p;
  kept_from_ = offset(p);
  take_lead(p, p);
}

bool YamlScanner::reached_end(const char* p) {
  if (p != end_) throw error_at(p, "invalid YAML: a zero byte cannot stand here");
  if (!last_) throw Starved{};
  return true;
}

bool YamlScanner::starts_with(const char* p, std::string_view word) {
  return std::ranges::all_of(word, [&](char c) { return !at_end(p) && *p++ == c; });
}

bool YamlScanner::is_document_boundary(const char* line) {
  if (starts_with(line, kByteOrderMark)) {
    // Comments and directives may stand between the mark and the "---".
    for (line += kByteOrderMark.size(); *line == '#' || *line == '%' || is_break(*line);) {
      line = after_break(line_end(line));
    }
  }
  return (starts_with(line, "---") || starts_with(line, "...")) && ends_token(line + 3);
}

const char* YamlScanner::line_end(const char* p) {
  at_end(p = index_.find(kInLine, p));
  return p;
}

// From the end of a line to the start of the next.
const char* YamlScanner::after_break(const char* p) {
  if (at_end(p)) return p;
  return p + 1 + (*p == '\r' && starts_with(p + 1, "\n"));
}

YamlScanner::Fold YamlScanner::scan_fold(const char* p) {
  for (size_t empty_lines = 0;; ++empty_lines) {
    const char* line = after_break(p);
    p = skip_blanks(line);
    if (at_end(p) || !is_break(*p)) return {line, p, empty_lines};
  }
}

const char* YamlScanner::scan_properties(const char* p, bool in_flow, YamlNode& node) {
  for (const char* end = p;; p = skip_blanks(end)) {
    if (at_end(p) || (*p != '&' && *p != '!')) return end;
    YamlSpan& property = *p == '&' ? node.anchor : node.tag;
    if (!property.empty()) fail(p, "a node can have only one anchor and one tag");
    end = *p == '&' ? scan_name(p) : scan_tag(p, in_flow);
    if (*p == '!' && !ends_token(end) && !(in_flow && ends_entry(*end))) {
      fail(end, "expected a blank after the tag");
    }
    anchor_ends_with_colon_ |= *p == '&' && end[-1] == ':';
    property = span(p, end);
  }
}

// From the '&' of an anchor, or the '*' of an alias.
const char* YamlScanner::scan_name(const char* p) {
  const char* end = p + 1;
  while (!ends_token(end) && !is_flow_sign(*end)) ++end;
  if (end == p + 1) fail(p, "expected a name after '"s + *p + "'; put text in quotes");
  return end;
}

// Unlike the standard, libraries allow commas and square brackets within a tag.
const char* YamlScanner::scan_tag(const char* p, bool in_flow) {
  bool verbatim = starts_with(p, "!<");
  auto ends_tag = [&](const char* it) {
    if (verbatim) return *it == '>';
    return is_indicator(it, ',') || *it == '{' || *it == '}' || (in_flow && *it == ']');
  };
  const char* end = p + 1;
  while (!ends_token(end) && !ends_tag(end)) ++end;
  if (verbatim && *end != '>') fail(p, "this tag is not closed by '>'");
  return end + verbatim;
}

const char* YamlScanner::scan_scalar(const char* p, int64_t indent, bool in_flow, YamlNode& node) {
  const char* end;
  if (*p == '"' || *p == '\'') {
    node.style = *p == '"' ? YamlStyle::Double : YamlStyle::Single;
    end = scan_quoted(p, node.text);
  } else if (*p == '*') {
    node.style = YamlStyle::Alias;
    end = scan_name(p);
    end -= end[-1] == ':' && !anchor_ends_with_colon_;  // then it is a key, as in "*a: 1"
    node.text = between(p + 1, end);
  } else if ((*p == '|' || *p == '>') && !in_flow) {
    return scan_block(p, indent, node);
  } else if (is_indicator(p, '-') || is_indicator(p, '?')) {
    fail(p, "an entry with '"s + *p + "' cannot start here; start a new line, or use quotes");
  } else if (kReserved.has(uint8_t(*p))) {
    fail(p, "a value cannot start with '"s + *p + "'; put it in quotes");
  } else {
    end = scan_plain(p, indent, in_flow, node.text);
  }
  node.content = span(p, end);
  return end;
}

const char* YamlScanner::scan_plain(const char* p, int64_t indent, bool in_flow, std::string& out) {
  for (const char* stop = scan_plain_line(p, in_flow);;) {
    const char* end = trim_blanks(p, stop);
    out.append(between(p, end));
    if (!is_break(*stop)) return end;
    Fold fold = scan_fold(stop);
    if (!in_flow && fold.text - fold.line <= indent) return end;
    p = fold.text;
    if (ends_line(p) || is_document_boundary(fold.line)) return end;
    if ((stop = scan_plain_line(p, in_flow)) == p) return end;
    fold.append_to(out);
  }
}

const char* YamlScanner::scan_plain_line(const char* p, bool in_flow) {
  for (;; ++p) {
    p = index_.find(kInPlain, p);
    bool stops = *p == ':'   ? is_colon(p, in_flow)
                 : *p == '#' ? is_space(p[-1])
                             : at_end(p) || is_break(*p) || in_flow;
    if (stops) return p;
  }
}

const char* YamlScanner::scan_quoted(const char* start, std::string& out) {
  for (const char* p = start + 1;;) {
    const char* stop = index_.find(kInQuotes, p);
    out.append(between(p, is_break(*stop) ? trim_blanks(p, stop) : stop));
    if (at_end(stop)) fail(start, "this quote is not closed");
    bool escape = *stop == '\\' && *start == '"' && !at_end(stop + 1);
    if (is_break(stop[escape])) {
      Fold fold = scan_fold(stop + escape);
      if (is_document_boundary(fold.line)) fail(start, "this quote is not closed in its document");
      if (!escape || fold.empty_lines) fold.append_to(out);
      p = fold.text;
    } else if (escape) {
      p = scan_escape(stop, out);
    } else if (*stop == *start && !starts_with(stop, "''")) {
      return stop + 1;
    } else {
      out += *stop;
      p = stop + 1 + (*stop == *start);
    }
  }
}

const char* YamlScanner::scan_escape(const char* p, std::string& out) {
  constexpr std::string_view kLetters = "0abt\tnvfre \"/\\N_LP";
  constexpr std::u16string_view kMeanings = u"\0\a\b\t\t\n\v\f\r\x1B \"/\\\x85\xA0\u2028\u2029"sv;
  if (size_t which = kLetters.find(p[1]); which != kLetters.npos) {
    append_utf8(kMeanings[which], out);
    return p + 2;
  }
  int digits = p[1] == 'x' ? 2 : p[1] == 'u' ? 4 : p[1] == 'U' ? 8 : 0;
  if (!digits) fail(p, "unknown escape; a backslash itself is written \\\\");
  uint32_t code = scan_hexadecimal(p, digits);
  const char* end = p + 2 + digits;
  if (code >> 10 == 0x36 && starts_with(end, "\\u")) {  // JSON's way to write a high code
    if (uint32_t low = scan_hexadecimal(end, 4); low >> 10 == 0x37) {
      code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
      end += 6;
    }
  }
  if (code >> 11 == 0x1B || code > 0x10FFFF) fail(p, "this escape is not of a character");
  append_utf8(code, out);
  return end;
}

// From the backslash of an escape.
uint32_t YamlScanner::scan_hexadecimal(const char* p, int digits) {
  uint32_t code = 0;
  for (const char* digit = p + 2; digit < p + 2 + digits; ++digit) {
    if (at_end(digit) || hex_digit(*digit) < 0) {
      fail(p, "this escape needs " + std::to_string(digits) + " hexadecimal digits");
    }
    code = code << 4 | uint32_t(hex_digit(*digit));
  }
  return code;
}

const char* YamlScanner::scan_block(const char* start, int64_t parent, YamlNode& node) {
  node.style = *start == '|' ? YamlStyle::Literal : YamlStyle::Folded;
  char chomping = 0;
  int64_t indent = -1;
  const char* end = start + 1;
  for (; !ends_token(end); ++end) {
    if (!chomping && (*end == '+' || *end == '-')) {
      chomping = *end;
    } else if (indent < 0 && *end >= '1' && *end <= '9') {
      indent = std::max<int64_t>(parent, 0) + (*end - '0');
    } else {
      fail(end, "'"s + *start + "' may be followed only by + or -, and an indentation from 1 to 9");
    }
  }
  const char* comment = skip_blanks(end);
  if (!ends_line(comment))
    fail(comment, "the text after '"s + *start + "' starts on the next line");
  const char *header_end = line_end(comment), *line = after_break(header_end);
  if (indent < 0) indent = detect_indentation(line, parent);

  size_t breaks = 0;  // since the latest line of text
  bool previous_folds = false;
  while (!at_end(line) && !is_document_boundary(line)) {
    const char* text = line + std::min<int64_t>(skip_spaces(line) - line, indent);
    const char* stop = line_end(text);
    if (text < stop) {
      if (text - line < indent) break;
      bool folds = node.style == YamlStyle::Folded && skip_blanks(text) == text;
      if (folds && previous_folds && !--breaks) node.text += ' ';
      node.text.append(std::exchange(breaks, 0), '\n').append(between(text, stop));
      previous_folds = folds;
    }
    if (text < stop || (chomping == '+' && stop != end_)) end = stop;
    line = after_break(stop);
    breaks += line != stop;
  }
  if (!chomping) breaks = breaks && !node.text.empty();
  if (chomping != '-') node.text.append(breaks, '\n');
  if (node.text.empty() && *skip_spaces(line) == '\t') fail(line, "a tab cannot indent a line");

  node.content = span(start, end);
  if (comment != header_end) take_comment(span(comment, header_end));
  return line;
}

// The indentation of a block scalar is that of its first line of text.
int64_t YamlScanner::detect_indentation(const char* line, int64_t parent) {
  for (int64_t widest = parent + 1;;) {
    const char* text = skip_spaces(line);
    int64_t width = text - line;
    if (at_end(text)) return std::max(widest, width);
    if (!is_break(*text)) {
      if (width > parent && width < widest && !is_document_boundary(line)) {
        fail(text, "an empty line before this first line of a block has more spaces than it");
      }
      return std::max(widest, width);
    }
    widest = std::max(widest, width);
    line = after_break(text);
  }
}

void YamlScanner::fail(const char* p, const std::string& cause) {
  // A fault often shows only on the line after its cause.
  const char *first = at(std::max(offset(p), kept_from_ + kContext) - kContext), *last = p;
  while (uint64_t(last - p) < kContext && !is_break(*last) && !at_end(last)) ++last;
  const char* line = std::max(index_.line_start(p), first, std::less<>());
  if (line - first > 1) first = std::max(index_.line_start(line - 2), first, std::less<>());

  std::string_view lines = between(first, last), before = between(line, std::min(p + 2, last));
  bool has_template =
      template_line_ || before.find("{%") != before.npos || lines.find("{#") != lines.npos;
  for (size_t at = 0; (at = before.find("{{", at)) != before.npos; at += 2) {
    has_template |= !at || before[at - 1] != '$';  // ${{ x }} is plain text to GitHub Actions
  }
  if (has_template) {
    throw error_at(p,
                   "this looks like a Helm or Jinja template, which is not YAML until it is "
                   "rendered (" +
                       cause + ")");
  }
  if (size_t at = find_false_blank(lines); at != lines.npos) {
    throw error_at(first + at,
                   "invalid YAML: this is a no-break space (U+00A0); replace it with a blank");
  }
  throw error_at(p, "invalid YAML: " + cause);
}

Error YamlScanner::placed(const Error& error, const YamlNode& node) {
  if (error.line) return error;
  if (node.content.start < kept_from_) return Error(error.what(), node.line);
  return error_at(at(node.content.start), error.what());
}

}  // namespace fslp
