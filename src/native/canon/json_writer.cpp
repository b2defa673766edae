#include <cstdio>

#include "canon/writer.hpp"

namespace fslp {
namespace {

void write_string(std::string_view text, Page& page) {
  page << "\"";
  size_t done = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    size_t start = i;
    int code = text[i] == '"' || text[i] == '\\' ? text[i] : take_control(text, i);
    if (text[start] == '\xED' && uint8_t(text[i + 1]) >= 0xA0) {  // a lone surrogate
      code = 0xD000 | (text[i + 1] & 0x3F) << 6 | (text[i + 2] & 0x3F);
      i += 2;
    }
    if (code < 0) continue;
    char escape[12];
    size_t brief = code < 0x80 ? std::string_view("\"\\\b\f\n\r\t").find(char(code)) : text.npos;
    brief == text.npos ? std::snprintf(escape, sizeof escape, "\\u%04x", unsigned(code))
                       : std::snprintf(escape, sizeof escape, "\\%c", "\"\\bfnrt"[brief]);
    page << text.substr(done, start - done) << escape;
    done = i + 1;
  }
  page << text.substr(done) << "\"";
}

void write_value(const Dag& dag, Dag::Value root, bool indent, Page& page) {
  struct Frame {
    Dag::List children;
    size_t next;
    const char* closer;
  };
  std::vector<Frame> frames;
  for (Dag::Value value = root;;) {
    Dag::View node = dag.view(value);
    if (node.named && !frames.empty()) {
      write_string(node.name, page);
      page << (indent ? ": " : ":");
    }
    switch (node.kind) {
      case Kind::Object:
      case Kind::Array:
        page << (node.kind == Kind::Object ? "{" : "[");
        frames.push_back({node.children, 0, node.kind == Kind::Object ? "}" : "]"});
        break;
      case Kind::String:
        write_string(node.value, page);
        break;
      case Kind::Number:
        page << node.value;
        break;
      default:
        page << (node.kind == Kind::True ? "true" : node.kind == Kind::False ? "false" : "null");
    }
    for (; !frames.empty() && frames.back().next == frames.back().children.size();
         frames.pop_back()) {
      if (indent && frames.back().next) page.new_line(frames.size() - 1);
      page << frames.back().closer;
    }
    if (frames.empty()) return;
    if (frames.back().next) page << ",";
    if (indent) page.new_line(frames.size());
    value = frames.back().children[frames.back().next++];
  }
}

}  // namespace

void write_json(const Dag& dag, Dag::Value root, bool indent, const Output& output) {
  Page page(output);
  Dag::View top = dag.view(root);
  if (top.kind != kTop) write_value(dag, root, indent, page);
  for (size_t i = 0; top.kind == kTop && i < top.children.size(); ++i) {
    write_value(dag, top.children[i], indent && top.children.size() == 1, page);
    page << "\n";
  }
  page.flush();
}

}  // namespace fslp
