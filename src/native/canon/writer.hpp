// Spelling a tree from a Dag as XML or JSON that denotes it again, under the same laws.
#pragma once

#include <functional>
#include <string_view>

#include "digest/dag.hpp"

namespace fslp {

using Output = std::function<void(std::string_view)>;

// Writes a whole document if `root` is the top node, or else one value. `indent` allows white space
// wherever it does not count under --whitespace indent.
void write_xml(const Dag& dag, Dag::Value root, bool indent, const Output& output);
void write_json(const Dag& dag, Dag::Value root, bool indent, const Output& output);

// Text that is handed on in pieces.
class Page {
 public:
  explicit Page(const Output& output) : output_(output) {}

  Page& operator<<(std::string_view more) {
    text_.append(more);
    if (text_.size() >> 18) flush();
    return *this;
  }

  // Deeper levels are not indented further, or a deep tree would take quadratic space.
  void new_line(size_t depth) { text_.append("\n").append(2 * std::min<size_t>(depth, 40), ' '); }

  void flush() {
    output_(text_);
    text_.clear();
  }

 private:
  const Output& output_;
  std::string text_;
};

// The code point at `text[i]` if it is a control character, which a terminal might obey, or -1.
// Steps `i` to its last byte.
inline int take_control(std::string_view text, size_t& i) {
  uint8_t byte = uint8_t(text[i]);
  if (byte < 0x20 || byte == 0x7F) return byte;
  return byte == 0xC2 && uint8_t(text[i + 1]) < 0xA0 ? uint8_t(text[++i]) : -1;
}

inline void write(const Dag& dag, Dag::Value root, bool xml, bool indent, const Output& output) {
  (xml ? write_xml : write_json)(dag, root, indent, output);
}

}  // namespace fslp
