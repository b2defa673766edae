#include "canon/writer.hpp"
#include "formats/json/text.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

std::string_view yaml_number(std::string_view number) {
  if (number == "NaN") return ".nan";
  return number == "Infinity" ? ".inf" : number == "-Infinity" ? "-.inf" : number;
}

void print(const Dag& dag, Dag::Value root, JsonPrinter printer) {
  struct Frame {
    Dag::List children;
    size_t next;
  };
  std::vector<Frame> frames;
  for (Dag::Value value = root;; value = frames.back().children[frames.back().next++]) {
    Dag::View node = dag.view(value);
    if (has_children(node.kind)) {
      printer.open(node);
      frames.push_back({node.children, 0});
    } else {
      printer.leaf(node);
    }
    while (!frames.empty() && frames.back().next == frames.back().children.size()) {
      printer.close();
      frames.pop_back();
    }
    if (frames.empty()) return;
  }
}

// Whether the dag holds what only YAML can spell.
bool needs_yaml(const Dag& dag) {
  for (Dag::Value value = 0; value < dag.size(); ++value) {
    Dag::View node = dag.view(value);
    if (!node.space.empty() || is_typed_key(node.name)) return true;
  }
  return false;
}

}  // namespace

void JsonPrinter::begin(const Item& item) {
  if (!closers_.empty()) {
    if (!is_first_) page_ << ",";
    if (indent_) page_.new_line(closers_.size());
    if (is_typed_key(item.name)) {
      page_ << key_text(item.name) << ": ";
    } else if (item.named) {
      append_json_string(item.name, page_.text());
      page_ << (indent_ ? ": " : ":");
    }
  }
  if (!item.space.empty()) page_ << item.space << " ";
  is_first_ = false;
}

void JsonPrinter::open(const Item& item) {
  begin(item);
  page_ << (item.kind == Kind::Object ? "{" : "[");
  closers_ += item.kind == Kind::Object ? '}' : ']';
  is_first_ = true;
}

void JsonPrinter::leaf(const Item& item) {
  begin(item);
  switch (item.kind) {
    case Kind::String:
      return append_json_string(item.value, page_.text());
    case Kind::Number:
      page_ << (as_yaml_ ? yaml_number(item.value) : item.value);
      return;
    default:
      page_ << (item.kind == Kind::True ? "true" : item.kind == Kind::False ? "false" : "null");
  }
}

void JsonPrinter::close() {
  if (indent_ && !is_first_) page_.new_line(closers_.size() - 1);
  page_ << std::string_view(&closers_.back(), 1);
  closers_.pop_back();
  is_first_ = false;
}

void write_json(const Dag& dag, Dag::Value root, bool indent, const Output& output) {
  Page page(output);
  Dag::View top = dag.view(root);
  if (top.kind != kTop) print(dag, root, {indent, page});
  bool as_yaml = top.kind == kTop && needs_yaml(dag);
  for (size_t i = 0; top.kind == kTop && i < top.children.size(); ++i) {
    if (as_yaml) page << "--- ";
    print(dag, top.children[i], {indent && top.children.size() == 1, page, as_yaml});
    page << "\n";
  }
  page.flush();
}

}  // namespace fslp
