// A YAML node as it is written.
#pragma once

#include <cstdint>
#include <string>

namespace fslp {

// Keep in step with src/fslp/formats/yaml_spans.py.
enum class YamlStyle : uint8_t {
  Plain,
  Single,
  Double,
  Literal,
  Folded,
  Alias,
  BlockMap,
  BlockSeq,
  FlowMap,
  FlowSeq,
  Pair,  // the mapping without braces in [a: 1]
};

inline bool is_collection(YamlStyle style) { return style >= YamlStyle::BlockMap; }
inline bool is_sequence(YamlStyle style) {
  return style == YamlStyle::BlockSeq || style == YamlStyle::FlowSeq;
}

// Offsets in bytes from the start of the input.
struct YamlSpan {
  uint64_t start = 0, end = 0;

  bool empty() const { return start == end; }
};

// A scalar, an alias, or the start of a collection. An absent node is an empty plain scalar.
struct YamlNode {
  YamlStyle style = YamlStyle::Plain;
  bool stripped = false;   // Unity writes this word after the anchor of a document
  int64_t indicator = -1;  // the offset of the '-', '?' or ':' that introduces it
  uint64_t line = 0;
  YamlSpan content, anchor, tag;  // a collection's content has no end yet
  std::string text;               // a scalar's value, or the name in an alias

  bool has_properties() const { return !anchor.empty() || !tag.empty(); }
};

}  // namespace fslp
