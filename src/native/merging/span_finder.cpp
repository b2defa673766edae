#include "merging/span_finder.hpp"

namespace fslp {
namespace {

constexpr uint64_t kLongNode = 4096;

bool is_gap_byte(char byte) { return byte && uint8_t(byte) <= ' '; }

}  // namespace

bool SpanFinder::refill() {
  window_ = read_(base_ = at_);
  return !window_.empty();
}

// Moves to the next byte that is wanted, and returns it.
char SpanFinder::seek(const Stops& wanted) {
  while (peek()) {
    const char *start = window_.data(), *end = start + window_.size(), *p = start + (at_ - base_);
    while (p < end && !wanted[uint8_t(*p)]) ++p;
    at_ = base_ + uint64_t(p - start);
    if (p < end) return *p;
  }
  return 0;
}

// In each closer, all bytes but the last are the same.
void SpanFinder::skip_past(std::string_view closer) {
  for (size_t run = 0; char byte = take(); run = byte == closer.front() ? run + 1 : 0) {
    if (byte == closer.back() && run + 1 >= closer.size()) return;
  }
}

void SpanFinder::enter(uint64_t start) {
  auto known = long_nodes_.find(start);
  known == long_nodes_.end() ? open_.push_back(start) : void(at_ = known->second);
}

void SpanFinder::leave() {
  if (at_ - open_.back() >= kLongNode) long_nodes_[open_.back()] = at_;
  open_.pop_back();
}

void SpanFinder::skip_json_gap() {
  static constexpr Stops kLineEnds = stops("\r\n");
  for (char byte; (byte = peek()) == '/' || byte == ',' || byte == ':' || is_gap_byte(byte);) {
    ++at_;
    if (byte == '/') take() == '*' ? skip_past("*/") : void(seek(kLineEnds));
  }
}

void SpanFinder::skip_json_string(char quote) {
  static constexpr Stops kInString = stops("\"'\\");
  while (seek(kInString)) {
    char byte = take();
    if (byte == quote) return;
    if (byte == '\\') take();
  }
}

void SpanFinder::skip_json_value() {
  static constexpr Stops kStructure = stops("\"'/{}[]"), kAfterWord = stops("\"'/{}[],: \t\r\n");
  if (char first = peek(); !kStructure[uint8_t(first)]) return void(seek(kAfterWord));
  do {
    char byte = seek(kStructure);
    if (!byte) return;
    if (byte == '/') {
      skip_json_gap();
      continue;
    }
    ++at_;
    if (byte == '{' || byte == '[') {
      enter(at_ - 1);
    } else if (byte == '"' || byte == '\'') {
      skip_json_string(byte);
    } else if (!open_.empty()) {
      leave();
    }
  } while (!open_.empty());
}

Spans SpanFinder::json_values(uint64_t from, bool have_keys) {
  if (from == in_root_) return take_of_root();
  Spans spans;
  bool is_top = std::exchange(is_first_call_, false);
  open_.clear();
  for (at_ = from, skip_json_gap(); peek() && peek() != ']' && peek() != '}'; skip_json_gap()) {
    spans.starts.push_back(at_);
    if (have_keys) skip_json_value(), skip_json_gap();
    if (is_top && spans.ends.empty() && (peek() == '{' || peek() == '[')) {
      uint64_t inside = at_ + 1;
      of_root_ = json_values(inside, peek() == '{');
      in_root_ = inside, take();
    } else {
      skip_json_value();
    }
    spans.ends.push_back(at_);
  }
  return spans;
}

// Moves past the '>' of a tag or declaration. Tells whether a slash stands before it.
bool SpanFinder::skip_xml_tag() {
  static constexpr Stops kInTag = stops("\"'/>"), kDouble = stops("\""), kSingle = stops("'");
  while (seek(kInTag)) {
    char byte = take();
    if (byte == '>') break;
    if (byte != '/') seek(byte == '"' ? kDouble : kSingle);
    if (take() == '>') return true;
  }
  return false;
}

// Starts just after the '<'.
void SpanFinder::skip_xml_element() {
  static constexpr Stops kMarkup = stops("<"), kTagEnd = stops(">");
  do {
    uint64_t start = at_;
    char byte = take();
    if (byte == '?') {
      skip_past("?>");
    } else if (byte == '!') {
      take() == '[' ? skip_past("]]>") : (take(), skip_past("-->"));
    } else if (byte == '/') {
      seek(kTagEnd), take();
      if (!open_.empty()) leave();
    } else if (!skip_xml_tag()) {
      enter(start);
    }
  } while (!open_.empty() && seek(kMarkup) && take());
}

void SpanFinder::skip_doctype() {
  static constexpr Stops kInDoctype = stops("\"'[>"), kInSubset = stops("<]");
  for (char byte; seek(kInDoctype) && (byte = take()) != '>';) {
    if (byte != '[') skip_past({&byte, 1});
    while (byte == '[' && seek(kInSubset) && take() == '<') {
      if (take() == '?') {
        skip_past("?>");
      } else {
        take() == '-' ? (take(), skip_past("-->")) : void(skip_xml_tag());
      }
    }
  }
}

Spans SpanFinder::xml_markup(uint64_t from) {
  if (from == in_root_) return take_of_root();
  Spans spans;
  bool is_top = std::exchange(is_first_call_, false);
  open_.clear();
  for (at_ = from; char byte = take();) {
    if (byte != '<') {
      spans.has_text |= !is_gap_byte(byte);
      continue;
    }
    uint64_t start = at_ - 1;
    if (peek() == '/') break;
    if (peek() != '!') {
      if (!is_top || peek() == '?') {
        skip_xml_element();
      } else if (!skip_xml_tag()) {
        uint64_t inside = at_;
        of_root_ = xml_markup(inside);
        in_root_ = inside, skip_past(">");
      }
      spans.starts.push_back(start), spans.ends.push_back(at_);
    } else if (++at_, (byte = take()) == '[') {
      spans.has_text = true;
      skip_past("]]>");
    } else {
      byte == '-' ? (take(), skip_past("-->")) : skip_doctype();
    }
  }
  return spans;
}

Spans SpanFinder::table_rows(uint64_t from, char separator, bool quotes, bool trim) {
  static constexpr Stops kQuote = stops("\"");
  Stops after_cell = stops("\r\n");
  after_cell[uint8_t(separator)] = true;
  Spans spans;
  for (at_ = from; peek(); take()) {
    uint64_t start = at_;
    bool has_content = false;
    for (;; ++at_) {
      while (trim && separator != ' ' && peek() == ' ') ++at_;
      uint64_t cell = at_;
      while (quotes && peek() == '"') ++at_, seek(kQuote), take();
      bool is_last = seek(after_cell) != separator;
      has_content |= at_ > cell || !(is_last || trim);
      if (is_last) break;
    }
    if (has_content) spans.starts.push_back(start), spans.ends.push_back(at_);
  }
  return spans;
}

}  // namespace fslp
