#include "formats/json/reader.hpp"

#include <vector>

#include "formats/buffered_reader.hpp"
#include "formats/unescape.hpp"

namespace fslp {
namespace {

// The bytes at which the scan of each kind of token stops.
enum JsonStop { kInString, kInDigits, kInBlanks };
constexpr ByteSet kJsonStops[] = {
    ByteSet([](int c) { return c < ' ' || c == '"' || c == '\\'; }),
    ByteSet([](int c) { return !is_digit(char(c)); }),
    ByteSet([](int c) { return !is_space(char(c)); }),
};

class JsonReader final : public BufferedReader {
 public:
  JsonReader(Sink& sink, Format format)
      : BufferedReader(sink, Characters::Unicode, kJsonStops),
        lenient_(format == Format::Jsonc),
        lines_(format == Format::JsonLines) {}

 private:
  void scan() override {
    while (next_ < pause_) {
      const char* p = skip_gap(next_);
      if (!closers_.empty()) {
        scan_item(p);
      } else if (p == end_ && last_ && (lines_ || last_line_)) {
        return;
      } else {
        scan_root(p);
      }
      if (closers_.empty()) end_root();
    }
  }

  [[gnu::noinline]] void scan_root(const char* p) {
    if (p == end_) expected(p, "a value");
    if (lenient_) {
      if (p == next_ && root_was_scalar_) expected(p, "white space after the value");
    } else if (last_line_) {
      if (line_at(p) == last_line_ || first_line_ != last_line_) {
        fail(p, "more follows the value; a file may hold several only with one on each line");
      }
      lines_ = true;
    }
    node_start_ = p;
    uint64_t line = line_at(p);
    scan_unnamed(p);
    first_line_ = line;
    root_was_scalar_ = closers_.empty();
  }

  void end_root() {
    last_line_ = line_at(next_);
    if (lines_ && last_line_ != first_line_) {
      throw Error(
          "this value spans several lines; JSON Lines has one on each line, and a single value is "
          "read with --format json",
          first_line_, 1);
    }
  }

  // The next element or member of the innermost container, or its end.
  [[gnu::always_inline]] void scan_item(const char* p) {
    char closer = closers_.back();
    if (*p == closer) return close_at(p);
    if (!first_) {
      if (*p != ',') expected(p, closer == ']' ? "',' or ']'" : "',' or '}'");
      const char* comma = p;
      p = skip_gap(p + 1);
      if (*p == closer && lenient_) return close_at(p);
      if (*p == closer) fail(comma, "JSON allows no trailing comma; remove it");
    }
    node_start_ = p;
    if (closer == ']') return scan_unnamed(p);
    node_.named = true;
    if (*p != '"') expected(p, "a key in double quotes");
    const char* key = p + 1;
    const char* key_end = scan_string(key, node_.name, key_scratch_);
    node_.raw_name = between(key, key_end);
    p = skip_gap(key_end + 1);
    if (*p != ':') expected(p, "':'");
    scan_value(skip_gap(p + 1), key, key_end);
  }

  [[gnu::always_inline]] void scan_unnamed(const char* p) {
    node_.named = false;
    node_.name = {};
    node_.raw_name = {};
    scan_value(p, nullptr, nullptr);
  }

  void close_at(const char* closer) {
    closers_.pop_back();
    first_ = false;
    next_ = closer + 1;
    sink_.close(take_lead(next_, next_));
  }

  // Steps over white space, and over comments where the dialect has them.
  [[gnu::always_inline]] const char* skip_gap(const char* p) {
    if (*p > ' ' && *p != '/') return p;
    p = index_.find(kInBlanks, p);
    return *p == '/' ? skip_comments(p) : p;
  }

  [[gnu::noinline]] const char* skip_comments(const char* p) {
    while (*(p = skip_space(p)) == '/' && lenient_ && (p[1] == '/' || p[1] == '*'))
      p = skip_comment(p);
    return p;
  }

  const char* skip_comment(const char* start) {
    bool block = start[1] == '*';
    for (const char* p = start + 2;; ++p) {
      if (block ? *p == '*' && p[1] == '/' : *p == '\n' || *p == '\r') return p + 2 * block;
      if (p == end_) {
        if (!last_) throw Starved{};
        if (block) throw error_at(start, "this comment is not closed");
        return p;
      }
      if (uint8_t(*p) < ' ' && !is_space(*p)) fail(p, "a comment may not hold a control character");
    }
  }

  [[gnu::always_inline]] void scan_value(const char* p, const char* key, const char* key_end) {
    const char* raw_end = nullptr;
    node_.value = {};
    switch (*p) {
      case '"':
        node_.kind = Kind::String;
        raw_end = scan_string(++p, node_.value, value_scratch_);
        break;
      case '{':
      case '[':
        node_.kind = *p == '{' ? Kind::Object : Kind::Array;
        closers_.push_back(*p == '{' ? '}' : ']');
        raw_end = ++p;
        break;
      case 't':
        node_.kind = Kind::True;
        raw_end = p = scan_word(p, "true");
        break;
      case 'f':
        node_.kind = Kind::False;
        raw_end = p = scan_word(p, "false");
        break;
      case 'n':
        node_.kind = Kind::Null;
        raw_end = p = scan_word(p, "null");
        break;
      default:
        node_.kind = Kind::Number;
        raw_end = scan_number(p);
        node_.value = between(p, raw_end);
    }
    node_.lead = take_lead(key ? key : p, raw_end);
    node_.gap = between(key ? key_end : p, p);
    node_.raw = between(p, raw_end);
    next_ = raw_end + (node_.kind == Kind::String);
    first_ = node_.kind == Kind::Object || node_.kind == Kind::Array;
    first_ ? sink_.open(node_) : sink_.leaf(node_);
  }

  // From after the opening quote to the closing one.
  [[gnu::always_inline]] const char* scan_string(const char* start, std::string_view& value,
                                                 std::string& scratch) {
    const char* end = index_.find(kInString, start);
    if (*end != '"') [[unlikely]]
      return scan_escaped_string(start, value, scratch);
    value = between(start, end);
    return end;
  }

  [[gnu::noinline]] const char* scan_escaped_string(const char* start, std::string_view& value,
                                                    std::string& scratch) {
    for (const char* p = start;;) {
      p = index_.find(kInString, p);
      if (*p == '"') {
        value = unescape(Kind::String, between(start, p), scratch);
        return p;
      }
      if (*p == '\\') {
        p = scan_escape(p + 1);
      } else if (p == end_ || *p == '\n' || *p == '\r') {
        fail(p, "the string is not closed on its line");
      } else {
        fail(p, "a control character in a string must be escaped");
      }
    }
  }

  const char* scan_escape(const char* p) {
    if (*p != 'u') {
      if (std::string_view("\"\\/bfnrt").find(*p) == std::string_view::npos) {
        fail(p, "unknown escape; a backslash itself is written \\\\");
      }
      return p + 1;
    }
    for (int i = 1; i <= 4; ++i) {
      if (hex_digit(p[i]) < 0) fail(p + i, "\\u needs four hexadecimal digits");
    }
    return p + 5;
  }

  const char* scan_word(const char* p, std::string_view word) {
    for (size_t i = 0; i < word.size(); ++i) {
      if (p[i] != word[i]) expected(p + i == end_ ? end_ : p, "a value");
    }
    return p + word.size();
  }

  [[gnu::always_inline]] const char* scan_number(const char* p) {
    if (*p == 'N') return scan_word(p, "NaN");
    bool negative = *p == '-';
    p += negative;
    if (*p == 'I') return scan_word(p, "Infinity");
    if (!is_digit(*p)) expected(p, negative ? "a digit" : "a value");
    if (*p == '0' && is_digit(p[1])) fail(p, "a number may not have a leading zero");
    p = scan_digits(p);
    if (*p == '.') p = scan_digits(p + 1);
    if (*p == 'e' || *p == 'E') p = scan_digits(p + 1 + (p[1] == '+' || p[1] == '-'));
    if (p == end_ && !last_) throw Starved{};
    return p;
  }

  const char* scan_digits(const char* p) {
    if (!is_digit(*p)) expected(p, "a digit");
    return index_.find(kInDigits, p);
  }

  [[noreturn]] void expected(const char* p, const char* wanted) {
    std::string what = wanted;
    if (p == end_) fail(p, "the input ends where " + what + " is expected");
    if (*p == '\'') fail(p, "expected " + what + "; JSON has only double quotes");
    if (between(p, end_).starts_with("\xEF\xBB\xBF")) {
      fail(p, "a byte-order mark stands inside the input, as when files are joined; remove it");
    }
    if (*p == '`') fail(p, "this looks like a Markdown code fence; remove it");
    bool visible = *p > ' ' && *p < 0x7F;
    fail(p, "expected " + what + (visible ? std::string(", found '") + *p + "'" : ""));
  }

  [[noreturn]] void fail(const char* p, std::string_view cause) {
    if (p + (*p == '/') >= end_ && !last_) throw Starved{};  // a '/' may start a comment
    bool comment = !lenient_ && *p == '/' && (p[1] == '/' || p[1] == '*');
    throw error_at(p, comment ? "JSON allows no comments; remove them" : std::string(cause));
  }

  bool lenient_, lines_;
  bool root_was_scalar_ = false;
  bool first_ = false;  // the innermost container is still empty
  std::vector<char> closers_;
  uint64_t first_line_ = 0, last_line_ = 0;  // of the latest top-level value
  Node node_;
  std::string key_scratch_, value_scratch_;
};

}  // namespace

std::unique_ptr<Reader> make_json_reader(Sink& sink, Format format) {
  return std::make_unique<JsonReader>(sink, format);
}

}  // namespace fslp
