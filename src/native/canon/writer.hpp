// Writing a tree from a Dag as XML or JSON that is equal to it under the same laws, and the parts
// of that which the reports of a diff use too.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "digest/dag.hpp"

namespace fslp {

using Output = std::function<void(std::string_view)>;

// Writes a whole document if `root` is the top node, or else one value. `indent` allows white space
// wherever it does not count under --whitespace indent.
void write_xml(const Dag& dag, Dag::Value root, bool indent, const Output& output);
void write_json(const Dag& dag, Dag::Value root, bool indent, const Output& output);

// Text that is handed to an output in pieces, or without an output, kept whole.
class Page {
 public:
  Page() = default;
  explicit Page(const Output& output) : output_(&output) {}

  Page& operator<<(std::string_view more) {
    text_.append(more);
    if (output_ && text_.size() >> 18) flush();
    return *this;
  }

  // Deeper levels are not indented further, or a deep tree would take quadratic space.
  void new_line(size_t depth) { text_.append("\n").append(2 * std::min<size_t>(depth, 40), ' '); }

  void flush() {
    (*output_)(text_);
    text_.clear();
  }

  std::string& text() { return text_; }  // what has not been handed on yet
  std::string take() { return std::move(text_); }

 private:
  const Output* output_ = nullptr;
  std::string text_;
};

// Writes one value from its nodes in document order. Tags and keys that are not strings are written
// as in YAML (see formats/tags.hpp), and if `as_yaml`, so are NaN and the infinities.
class JsonPrinter {
 public:
  JsonPrinter(bool indent, Page& page, bool as_yaml = false)
      : indent_(indent), as_yaml_(as_yaml), page_(page) {}

  void open(const Item& item);
  void leaf(const Item& item);
  void close();

 private:
  void begin(const Item& item);

  bool indent_, as_yaml_;
  Page& page_;
  std::string closers_;  // of the open containers
  bool is_first_ = true;
};

// Writes a text, a comment or a processing instruction.
void write_xml_leaf(const Item& leaf, Page& page, bool is_xml_1_1 = false);
// Writes character data, or if `quoted`, the value of an attribute.
void write_xml_escaped(std::string_view text, bool quoted, Page& page, bool is_xml_1_1 = false);

inline void write(const Dag& dag, Dag::Value root, bool xml, bool indent, const Output& output) {
  (xml ? write_xml : write_json)(dag, root, indent, output);
}

}  // namespace fslp
