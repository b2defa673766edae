// The nodes of a text, as a delta sees them.
//
// A delta names a node of its base by its place among its siblings, so the way that a text is cut
// into nodes is part of the format (docs/specifications/format-delta.md) and can never change. The
// readers in formats/ must stay free to change, and are therefore not used. This scanner only
// matches brackets. It takes any bytes, and where it mistakes them a delta grows, but stays right.
#pragma once

#include <array>

#include "archive/deltas/spool.hpp"
#include "core/large.hpp"

namespace fslp::deltas {

// The syntaxes other than these two are tables, and their number is that of the separator.
inline constexpr uint32_t kXmlSyntax = 256, kJsonSyntax = 257;

struct Token : Range {
  int step = 0;  // 1 if it opens a node, and -1 if it closes one
};

enum class Level : uint8_t {
  Roots,  // the nodes of a whole text
  Nodes,  // the token that opens a node, the nodes inside, and the token that closes it
  Words,  // the parts of one token: what stands between white space, or the cells of a row
};

// The bytes before each child, from the end of the one before, are its gap.
struct Children {
  Range whole;
  Level level;
  Large<Range> ranges;

  uint32_t size() const { return uint32_t(ranges.size()); }
  Range operator[](uint32_t index) const { return ranges[index]; }
  Range gap(uint32_t index) const {
    return {index ? ranges[index - 1].end : whole.start, ranges[index].start};
  }
};

class Scanner : public Window {
 public:
  Scanner(const Spool& text, uint32_t syntax, archive::Poll poll);

  bool is_table() const { return syntax_ < kXmlSyntax; }

  // The first token, word or node in the range, after its gap. At the range's end it is empty.
  Token token(Range range);
  Range word(Range range);
  Range node(Range range);

  Children roots() { return list({0, size()}, Level::Roots); }
  Children children(Range node) { return list(node, is_token(node) ? Level::Words : Level::Nodes); }
  bool is_token(Range node) { return token(node).end == node.end; }

  // The start of a node that is a member's key, an element's name or an attribute's, if any.
  std::string_view name(Range node);

 private:
  enum Stop : uint16_t {
    kNoBlank = 1,
    kBlank = 2,
    kNoJsonGap = 4,
    kJsonMark = 8,
    kStringMark = 16,
    kTagMark = 32,
    kNoLineEnd = 64,
    kLineEnd = 128,
    kSeparator = 256,
  };

  Children list(Range whole, Level level);
  Token json_token(Range range);
  Token xml_token(Range range);
  Token row(Range range);

  char at(uint64_t place) { return some({place, place + 1})[0]; }
  // These give the range's end if they find nothing.
  uint64_t find(Range range, int stops);
  uint64_t find_byte(Range range, char byte);
  uint64_t after(Range range, std::string_view text);

  uint32_t syntax_, tokens_ = 0;
  archive::Poll poll_;
  std::array<uint16_t, 256> stops_{};
  // The ends of long nodes, by their starts. Listing the children of a child then scans little.
  HashMap<uint64_t, uint64_t> ends_;
  std::vector<uint64_t> open_;
};

}  // namespace fslp::deltas
