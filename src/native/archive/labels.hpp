// The labels of a block: what a node is, apart from the values that the block's columns hold.
#pragma once

#include "archive/bytes.hpp"
#include "core/events.hpp"

namespace fslp::archive {

inline constexpr size_t kLongestUnit = 8;  // of indentation

// The first byte of a label, and above it the label's form.
struct Traits {
  static constexpr uint16_t kNamed = 0x10;
  static constexpr uint16_t kHidden = 0x20;     // the key is in a column, or the text is blank
  static constexpr uint16_t kResolved = 0x40;   // the value is stored beside its spelling
  static constexpr uint16_t kSpaced = 0x80;     // has a namespace URI
  static constexpr uint16_t kLiteral = 0x100;   // the label holds the value, and no column does
  static constexpr uint16_t kIndented = 0x200;  // a literal that goes on with indentation

  uint16_t bits;

  Kind kind() const { return Kind(bits & 15); }
  bool is_json() const { return is_value(kind()); }
  bool is_inner() const {
    return kind() == Kind::Element || kind() == Kind::Object || kind() == Kind::Array;
  }
  bool is_in_tag() const { return kind() == Kind::Attribute || kind() == Kind::Namespace; }
  bool is_named() const { return bits & kNamed; }
  bool is_keyed() const { return (bits & kHidden) && is_json(); }
  bool is_blank() const { return (bits & kHidden) && kind() == Kind::Text; }
  bool is_resolved() const { return bits & kResolved; }
  bool is_literal() const { return bits & kLiteral; }
  bool is_indented() const { return bits & kIndented; }
  // A blank that is the end of its spelling. Only the first release wrote these.
  bool is_spelled() const { return bits == (kHidden | uint16_t(Kind::Text)); }
  // An array's string or number, whose column depends on its position.
  bool is_item() const { return bits == uint16_t(Kind::String) || bits == uint16_t(Kind::Number); }

  bool has_value() const { return !is_inner() && kind() <= Kind::Number; }
  bool stores_value() const { return has_value() && !is_literal() && !is_spelled(); }
  // How many values a node has in columns: its key, its raw value and its resolved value.
  int stored_values() const { return is_keyed() + stores_value() * (1 + is_resolved()); }
};

// The byte after a label's names, in a block that may have literals.
enum class Form : uint8_t { Plain, Literal, Indented };

struct Label {
  Traits traits{};
  std::string_view name = kEmpty, space = kEmpty;    // the name as written
  std::string_view raw = kEmpty, resolved = kEmpty;  // of a literal
  std::string_view unit = kEmpty;                    // of an indented literal
  bool outdents = false;                             // by one unit, as before a close

  // How many times the unit's byte follows `raw`, where `depth` nodes are open.
  uint64_t indent(uint64_t depth) const {
    return std::min<uint64_t>(depth - (depth && outdents), UINT32_MAX) * unit.size();
  }
  // A literal as the text spells it there. Only the whole can be unescaped, since the unit may be a
  // carriage return.
  std::string raw_at(uint64_t depth) const {
    return std::string(raw).append(indent(depth), unit.data()[0]);
  }
};

// Throws Error unless a possible label comes next. The label's views point into the input.
Label read_label(ByteReader& in, bool has_form);

// One label with its form, as the writer keeps it.
inline Label parse_label(std::string_view bytes) {
  ByteReader in(bytes);
  return read_label(in, true);
}

}  // namespace fslp::archive
