#include "archive/deltas/scanner.hpp"

namespace fslp::deltas {
namespace {

constexpr uint64_t kLongNode = 1 << 12, kLongestName = 256;
constexpr size_t kDeepestKept = 64;  // no edit goes deeper

}  // namespace

Scanner::Scanner(const Spool& text, uint32_t syntax, archive::Poll poll)
    : Window(text), syntax_(syntax), poll_(std::move(poll)) {
  for (uint32_t byte = 0; byte < 256; ++byte) {
    auto among = [&](std::string_view bytes) { return bytes.find(char(byte)) != bytes.npos; };
    stops_[byte] =
        uint16_t((byte > ' ' ? kNoBlank : kBlank) | kNoJsonGap * (byte > ' ' && byte != ',') |
                 kJsonMark * among("\",[]{}\r\n") | kStringMark * among("\"\\\n") |
                 kTagMark * among("<>\"'") | (among("\r\n") ? kLineEnd : kNoLineEnd) |
                 kSeparator * (byte == syntax));
  }
}

inline uint64_t Scanner::find(Range range, int stops) {
  while (range.start < range.end) {
    for (char byte : some(range)) {
      if (stops_[uint8_t(byte)] & stops) return range.start;
      ++range.start;
    }
  }
  return range.end;
}

uint64_t Scanner::find_byte(Range range, char byte) {
  while (range.start < range.end) {
    std::string_view bytes = some(range);
    if (size_t found = bytes.find(byte); found != bytes.npos) return range.start + found;
    range.start += bytes.size();
  }
  return range.end;
}

uint64_t Scanner::after(Range range, std::string_view text) {
  for (; (range.start = find_byte(range, text[0])) + text.size() <= range.end; ++range.start) {
    uint64_t end = range.start + text.size();
    if (view({range.start, end}) == text) return end;
  }
  return range.end;
}

inline Token Scanner::json_token(Range range) {
  uint64_t end = range.end, start = find(range, kNoJsonGap), place = start;
  while ((place = find({place, end}, kJsonMark)) < end) {
    char mark = at(place);
    if (mark == '[' || mark == '{') return {{start, place + 1}, 1};
    if (mark != '"') return place == start ? Token{{start, place + 1}, -1} : Token{{start, place}};
    while ((place = find({place + 1, end}, kStringMark)) < end && (mark = at(place)) == '\\')
      ++place;
    place += place < end && mark == '"';
  }
  return {{start, end}};
}

inline Token Scanner::xml_token(Range range) {
  uint64_t end = range.end, start = find(range, kNoBlank);
  if (start == end || at(start) != '<') return {{start, find_byte({start, end}, '<')}};
  char second = start + 1 < end ? at(start + 1) : '\0';
  if (second == '?') return {{start, after({start + 2, end}, "?>")}};
  if (second == '!') {
    std::string_view head = view({start, std::min(start + 9, end)});
    if (head.starts_with("<!--")) return {{start, after({start + 4, end}, "-->")}};
    if (head == "<![CDATA[") return {{start, after({start + 9, end}, "]]>")}};
  }
  for (uint64_t place = start; (place = find({place + 1, end}, kTagMark)) < end;) {
    char mark = at(place);
    if (mark == '<') return {{start, place}};
    if (mark == '>') {
      return {{start, place + 1}, second == '/' ? -1 : second != '!' && at(place - 1) != '/'};
    }
    place = find_byte({place + 1, end}, mark);
  }
  return {{start, end}};
}

Token Scanner::row(Range range) {
  uint64_t end = range.end, start = find(range, kNoLineEnd);
  for (uint64_t place = start;; ++place) {
    while (place < end && at(place) == '"') place = after({place + 1, end}, "\"");
    place = find({place, end}, kLineEnd | kSeparator);
    if (place == end || stops_[uint8_t(at(place))] & kLineEnd) return {{start, place}};
  }
}

Token Scanner::token(Range range) {
  if (++tokens_ % (1 << 20) == 0) poll_();
  return syntax_ == kJsonSyntax ? json_token(range) : is_table() ? row(range) : xml_token(range);
}

Range Scanner::word(Range range) {
  if (is_table()) {
    range.start += range.size() && uint8_t(at(range.start)) == syntax_;
  } else {
    range.start = find(range, kNoBlank);
  }
  return {range.start, find(range, is_table() ? kSeparator : kBlank)};
}

Range Scanner::node(Range range) {
  Token first = token(range);
  if (first.step <= 0) return first;
  if (auto* known = ends_.find(first.start); known && *known <= range.end)
    return {first.start, *known};
  open_.assign(1, first.start);
  uint64_t place = first.end;
  for (uint64_t depth = 1; depth && place < range.end;) {
    Token next = token({place, range.end});
    place = next.end;
    if (next.step > 0 && depth++ < kDeepestKept) open_.push_back(next.start);
    if (next.step < 0 && --depth < kDeepestKept) {
      if (place - open_.back() >= kLongNode) ends_[open_.back()] = place;
      open_.pop_back();
    }
  }
  return {first.start, place};
}

Children Scanner::list(Range whole, Level level) {
  Children children{whole, level, {}};
  for (Range rest = whole; rest.size(); rest.start = children.ranges.back().end) {
    if (children.size() == INT32_MAX) throw Error("a node has too many children for a delta");
    bool is_head = level == Level::Nodes && children.ranges.empty();
    children.ranges.push_back(level == Level::Words ? word(rest)
                              : is_head             ? Range(token(rest))
                                                    : node(rest));
  }
  return children;
}

std::string_view Scanner::name(Range node) {
  std::string_view head = view({node.start, std::min(node.end, node.start + kLongestName)});
  size_t size = 0;
  auto pass = [&](auto is_passed) {
    while (size < head.size() && is_passed(uint8_t(head[size]))) ++size;
  };
  auto takes = [&](char byte) { return size < head.size() && head[size] == byte && ++size; };
  auto is_space = [](int byte) { return byte == ' '; };
  if (takes('<')) {
    pass([](int byte) { return byte > ' ' && byte != '/' && byte != '>'; });
  } else if (takes('"')) {
    pass([](int byte) { return byte != '"'; });
    if (!takes('"')) return {};
    pass(is_space);
    if (!takes(':')) return {};
    pass(is_space);
  } else {
    pass([](int byte) { return byte > ' ' && byte != '"' && byte != '='; });
    if (!takes('=')) return {};
  }
  return head.substr(0, size);
}

}  // namespace fslp::deltas
