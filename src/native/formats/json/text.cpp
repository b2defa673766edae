#include "formats/json/text.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/number.hpp"
#include "core/sorting.hpp"
#include "core/text.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

// Sorting copies a key's text once for each level, so the levels are limited.
constexpr size_t kDeepestKey = 100;

// The code point at `text[i]` if it must be escaped, or else -1. Steps `i` to its last byte.
int take_escaped(std::string_view text, size_t& i) {
  auto byte = [&](size_t ahead) { return i + ahead < text.size() ? uint8_t(text[i + ahead]) : 0; };
  int first = byte(0);
  if (first < 0x20 || first == '"' || first == '\\' || first == 0x7F) return first;
  if (first == 0xC2 && byte(1) >= 0x80 && byte(1) < 0xA0) return uint8_t(text[++i]);
  if (first != 0xED || byte(1) < 0xA0 || !byte(2)) return -1;
  int surrogate = 0xD000 | (byte(1) & 0x3F) << 6 | (byte(2) & 0x3F);
  i += 2;
  return surrogate;
}

std::string_view take_digits(std::string_view& text) {
  size_t count = size_t(std::ranges::find_if_not(text, is_digit) - text.begin());
  std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

bool take_one_of(std::string_view& text, std::string_view signs) {
  if (text.empty() || signs.find(text[0]) == signs.npos) return false;
  text.remove_prefix(1);
  return true;
}

}  // namespace

void append_json_string(std::string_view text, std::string& out) {
  constexpr std::string_view kBrief = "\"\\\b\f\n\r\t", kLetters = "\"\\bfnrt";
  out += '"';
  size_t done = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    size_t start = i;
    int code = take_escaped(text, i);
    if (code < 0) continue;
    out.append(text.substr(done, start - done)) += '\\';
    done = i + 1;
    if (size_t brief = code < 0x80 ? kBrief.find(char(code)) : text.npos; brief != text.npos) {
      out += kLetters[brief];
      continue;
    }
    out += 'u';
    for (int shift = 12; shift >= 0; shift -= 4) out += "0123456789abcdef"[code >> shift & 15];
  }
  out.append(text.substr(done)) += '"';
}

bool append_json_number(std::string_view text, std::string& out) {
  bool negative = text.starts_with('-');
  take_one_of(text, "+-");
  std::string_view whole = take_digits(text);
  bool has_point = take_one_of(text, ".");
  std::string_view fraction = take_digits(text), exponent = text;
  if (whole.empty() && fraction.empty()) return false;
  if (take_one_of(text, "eE")) {
    take_one_of(text, "+-");
    if (take_digits(text).empty()) return false;
  }
  if (!text.empty()) return false;

  while (whole.starts_with('0')) whole.remove_prefix(1);
  out.append(negative, '-').append(whole.empty() ? "0" : whole);
  if (has_point) out.append(".").append(fraction.empty() ? "0" : fraction);
  out.append(exponent);
  return true;
}

void check_key_depth(size_t levels) {
  if (levels <= kDeepestKey) return;
  throw Error("a key is nested more than " + std::to_string(kDeepestKey) + " levels deep");
}

void JsonWriter::open(const Node& node) {
  bool is_object = node.kind == Kind::Object, is_key = style_ == Style::Key;
  if (is_key) check_key_depth(frames_.size() + 1);
  begin(node);
  text += is_object ? '{' : '[';
  frames_.push_back({is_object ? '}' : ']', is_key && (is_object || is_set_tag(node.space))});
}

void JsonWriter::leaf(const Node& node) {
  begin(node);
  switch (node.kind) {
    case Kind::String:
      append_json_string(node.value, text);
      break;
    case Kind::Number:
      text += style_ == Style::Key ? canonical_number(node.value, scratch_) : node.value;
      break;
    default:
      text += node.kind == Kind::True ? "true" : node.kind == Kind::False ? "false" : "null";
  }
  end();
}

void JsonWriter::close(std::string_view) {
  sort_children(frames_.back().starts);
  text += frames_.back().closer;
  frames_.pop_back();
  end();
}

// Writes what stands before a value: a comma, its key and its tag.
void JsonWriter::begin(const Node& node) {
  if (!frames_.empty()) {
    Frame& parent = frames_.back();
    if (!parent.empty) text += ',';
    parent.empty = false;
    if (parent.sorted) parent.starts.push_back(text.size());
  }
  bool typed = is_typed_key(node.name);
  if (typed && style_ == Style::Key) {
    text.append(key_text(node.name)).append(": ");
  } else if (node.named) {
    append_json_string(key_text(node.name), text);
    text += ':';
  }
  if (style_ == Style::Plain) {
    lost_types |= typed || !node.space.empty();
  } else if (!node.space.empty()) {
    text.append(node.space) += ' ';
  }
}

void JsonWriter::end() {
  if (frames_.empty() && style_ == Style::Plain) text += '\n';
}

// The children end the text, with a comma between each two.
void JsonWriter::sort_children(const std::vector<size_t>& starts) {
  if (starts.size() < 2) return;
  std::vector<std::string> children;
  for (size_t i = 0; i < starts.size(); ++i) {
    size_t stop = i + 1 < starts.size() ? starts[i + 1] - 1 : text.size();
    children.push_back(text.substr(starts[i], stop - starts[i]));
  }
  sort_stably(children, std::less());
  text.resize(starts[0]);
  for (const std::string& child : children) text.append(child) += ',';
  text.pop_back();
}

}  // namespace fslp
