#include "formats/recording.hpp"

#include "core/text.hpp"
#include "core/varint.hpp"

namespace fslp {
namespace {

// An event is one of these bytes. A node goes on with its kind, line, name, tag and value.
constexpr char kOpen = '(', kLeaf = '.', kClose = ')';
constexpr char kNamed = 0x10;

void append_varint(uint64_t number, std::string& out) {
  char bytes[10];
  out.append(between(bytes, put_varint(number, bytes)));
}

std::string_view take_text(const char*& p) {
  size_t size = take_varint(p);
  p += size;
  return {p - size, size};
}

struct RecordedLine final : Locator {
  uint64_t line() override { return number; }
  uint64_t number = 0;
};

}  // namespace

void Recorder::open(const Node& node) {
  recording += kOpen;
  add(node);
}

void Recorder::leaf(const Node& node) {
  recording += kLeaf;
  add(node);
}

void Recorder::close(std::string_view) { recording += kClose; }

void Recorder::add(const Node& node) {
  recording += char(char(node.kind) | (node.named ? kNamed : 0));
  append_varint(locator->line(), recording);
  for (std::string_view text : {node.name, node.space, node.value}) {
    append_varint(text.size(), recording);
    recording.append(text);
  }
}

void play(std::string_view recording, Sink& sink) {
  RecordedLine line;
  sink.locator = &line;
  Node node;
  for (const char* p = recording.data(); p != recording.data() + recording.size();) {
    char event = *p++;
    if (event == kClose) {
      sink.close({});
      continue;
    }
    node.named = *p & kNamed;
    node.kind = Kind(*p++ & ~kNamed);
    line.number = take_varint(p);
    node.name = take_text(p);
    node.space = take_text(p);
    node.value = take_text(p);
    event == kOpen ? sink.open(node) : sink.leaf(node);
  }
  sink.finish({});
}

}  // namespace fslp
