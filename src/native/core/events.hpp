// The event stream that every reader gives and every consumer takes.
//
// A document is a forest. Elements, objects and arrays come as open ... close, all other nodes as
// one leaf. An element's namespace declarations and attributes are its first children, in the order
// written, followed by the defaults from the DTD. A JSON member is its value, with `named` set.
//
// The events also carry the input's spelling. Joined in order,
//     open, leaf:     node.lead + node.raw_name + node.gap + node.raw
//     close, finish:  lead
// they are every byte that was fed. Nodes that the input does not spell in place (attribute
// defaults, the content of an entity that holds markup) have all four empty.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/bytes.hpp"
#include "core/error.hpp"

namespace fslp {

// Keep in step with src/fslp/kinds.py.
enum class Kind : uint8_t {
  Element,
  Attribute,
  Namespace,  // xmlns="value" has the name "", xmlns:p="value" the name "p"
  Text,       // a whole, non-empty run of characters, CDATA sections and references
  Comment,
  Instruction,  // the name is its target
  Object,
  Array,
  String,
  Number,  // the value is as written, and may be NaN, Infinity or -Infinity
  True,
  False,
  Null,
};

// Whether a kind belongs to JSON's data model, and not to XML's.
inline bool is_value(Kind kind) { return kind >= Kind::Object && kind <= Kind::Null; }
// Whether a node is of XML's data model.
inline bool is_markup(Kind kind) { return kind < Kind::Object; }

// In an XML value, this stands for the '&' of a reference to an external or undeclared entity. It
// is U+FFFF, which no XML document can contain.
inline constexpr std::string_view kUnresolved = "\xEF\xBF\xBF";

// Where a consumer may keep the hash of a long text that the source sends many times. The source
// owns the memo and sets its `text`, whose bytes must not change while the memo lives. It serves
// one thread at a time.
struct TextMemo {
  std::string_view text;
  uint64_t owner = 0;
  uint64_t hash[2] = {};

  // A stage may have replaced a node's text and kept its memo, so a consumer asks this first.
  bool is_for(std::string_view bytes) const {
    return bytes.data() == text.data() && bytes.size() == text.size();
  }
};

// All views and memos last until the callback returns. Text is UTF-8, with JSON's lone surrogates
// as they would be in "surrogatepass".
struct Node {
  Kind kind = Kind::Null;
  bool named = false;       // has a name, perhaps an empty one
  bool needs_dtd = false;   // `value` does not follow from `raw` by formats/unescape.hpp
  std::string_view name;    // local name, target or key, unescaped
  std::string_view prefix;  // XML only
  std::string_view space;   // XML only: the namespace URI
  std::string_view value;   // with escapes, references and line ends resolved

  std::string_view lead;      // spelling since the last event: `"><p:a`, ` id="`, `,\n  "`
  std::string_view raw_name;  // JSON only: the key as written, without its quotes
  std::string_view gap;       // JSON only: from the key's closing quote to `raw`: `": "`, `":{`
  std::string_view raw;       // the value as written, without quotes; empty for true, false, null

  uint32_t marks = 0;         // set only by a stage that applies laws; see laws/tree.hpp
  std::string_view original;  // what a report shows in place of `value`; see formats/spelled.hpp

  TextMemo *name_memo = nullptr, *space_memo = nullptr, *value_memo = nullptr;
};

// What a source of events can tell of the event that it is sending.
class Locator {
 public:
  virtual ~Locator() = default;
  // During open or leaf: the line on which that node starts. Amortised constant time.
  virtual uint64_t line() = 0;
  // The namespace URI that is bound to `prefix`, or null.
  virtual const std::string* lookup(std::string_view /*prefix*/) const { return nullptr; }
};

class ShortcutTaker;

class Sink {
 public:
  virtual ~Sink() = default;
  virtual void open(const Node& node) = 0;
  virtual void leaf(const Node& node) = 0;
  virtual void close(std::string_view lead) = 0;
  virtual void finish(std::string_view lead) = 0;

  // Asked before leaf(), with no value in `node`. False if the sink drops this leaf whatever its
  // value is, so that a source may send it with an empty one. Asking changes nothing.
  virtual bool needs_value(const Node& /*node*/) { return true; }
  // After open(): true if the sink drops all of this node, so that a source may close it unread.
  virtual bool skipping() const { return false; }
  // In place of leaf(): a value that the source cannot read. Its `value` says where and why.
  virtual void unreadable(const Node& node) { throw Error(std::string(node.value)); }
  // Not null for a sink that an archive can spare whole subtrees (see core/shortcuts.hpp).
  virtual ShortcutTaker* shortcuts() { return nullptr; }

  Locator* locator = nullptr;  // set by the source before its first event
};

// For a reading that only checks its text.
struct NullSink final : Sink {
  void open(const Node&) override {}
  void leaf(const Node&) override {}
  void close(std::string_view) override {}
  void finish(std::string_view) override {}
};

enum class Format : uint8_t {
  Xml,  // also what common tools accept: HTML's entities, XML 1.1's controls, a DTD's prefixes
  StrictXml,  // well-formed XML 1.0 only, for a validator: text keeps its CDATA delimiters
  Json,       // one value, or several with one on each line
  Jsonc,      // one or more values in any layout, with comments and trailing commas
  JsonLines,  // any number of values, one on each line
};

// Takes UTF-8 without a byte-order mark, cut anywhere, and throws Error where it is malformed.
// Events may run ahead of that check: only a finish() that returns vouches for the input.
// After feed(), line() is the line at the end of what was fed.
class Reader : public Locator {
 public:
  virtual void feed(std::string_view bytes) = 0;
  virtual void finish() = 0;
  // XML only, before the first feed: an entity of the external subset, with its replacement text.
  virtual void declare_entity(std::string_view /*name*/, std::string_view /*text*/) {}
};

std::unique_ptr<Reader> make_reader(Format format, Sink& sink);
// The dialects are "xml", "xml-strict", "json", "jsonc" and "jsonl".
std::unique_ptr<Reader> make_reader(std::string_view dialect, Sink& sink);

}  // namespace fslp
