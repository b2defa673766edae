// From a block's events and columns to the nodes that a reader of its text would give. No spelling
// is decoded and no text is parsed.
#pragma once

#include <deque>

#include "archive/read/checked_values.hpp"
#include "core/shortcuts.hpp"
#include "formats/xml/namespaces.hpp"

namespace fslp::archive {

// A set of the roles that a node can have in its parent.
using Roles = uint16_t;  // a byte could alias anything, and would slow the loop that writes these
inline constexpr Roles kInTag = 1, kElement = 2, kText = 4, kMarkup = 8, kMember = 16, kItem = 32;

Roles role_of(Traits traits);
Roles children_of(Kind kind);  // the roles that its children may have

// What a label tells of its nodes. The views point into the label or the two strings.
Node node_of(const Label& label, std::string& name_scratch, std::string& value_scratch);

// The value of an indented literal, where `depth` nodes are open.
std::string indented_value(const Label& label, uint64_t depth);

inline std::optional<PlainLaws> plain_laws_of(Sink& sink) {
  return sink.shortcuts() ? sink.shortcuts()->plain_laws() : std::nullopt;
}

// Adjacent siblings of one role, with their digest as ShortcutTaker::add_digest takes it.
struct FoldedSiblings {
  Wide digest;
  uint32_t first_event, end_event;
  uint32_t end_value;  // how many stored values the block has before `end_event`
  uint32_t count;
};
using FoldedSubtrees = std::vector<FoldedSiblings>;

// Where the reading stands in the document. It lasts from block to block.
struct Nesting {
  // What may come next at the top and in each open node. Sinks rely on getting only events that a
  // reader can give, and an archive may have been forged.
  std::vector<Roles> allowed;
  // If the sink skips the innermost of those nodes: 1 + the number of nodes that are open in it.
  uint64_t skipped = 0;
  Namespaces namespaces;

  uint64_t depth() const { return allowed.size() - 1 + (skipped ? skipped - 1 : 0); }
};

// A prefix and its namespace URI.
using Declaration = std::pair<std::string, std::string>;

class NodeReader {
 public:
  // `later_declarations` are those in the rest of a start tag that the block ends in.
  NodeReader(const Block& block, Nesting& nesting, Sink& sink,
             std::vector<Declaration> later_declarations);

  // Takes the block's events in order. A call may end within a start tag only if the block does.
  void send(std::span<const Event> events);
  // Takes the siblings that come next, and tells whether the sink accepted their digest.
  bool send(const FoldedSiblings& siblings);

  // Moves past complete subtrees that have no values in columns, and are no attributes.
  void pass(uint32_t events);

  // The number of events that have been passed, which during an event is its index.
  uint32_t position() const { return position_; }

 private:
  enum class Source : uint8_t { Fixed, Indented, Spelled, Raw, Resolved, Inner, Unread };

  struct Text {
    std::string value;
    TextMemo memo;
  };
  // All that can be worked out once for a label.
  struct Prepared {
    Source source;
    Roles role, children;  // `children` is what an inner node allows at first
    Checks check;
    uint8_t stored_values;
    bool is_unusual;  // it is keyed or long, or an element that may have declarations
    Node node;
    std::vector<TextMemo*> by_depth;  // the values of an indented literal
  };

  void prepare(const Label& label, Prepared& prepared);
  TextMemo* keep(std::string_view text);

  const Event* skip(const Event* event, const Event* end);
  void close();
  void handle_unusual(Prepared& prepared, const Event* event, const Event* end);
  void set_value(Prepared& prepared, const Label& label);
  void set_raw_value(Prepared& prepared);
  void set_indented_value(Prepared& prepared, const Label& label);
  bool wants_stream(uint32_t stream, Node& node);
  bool has_values(Event event) const;
  void bind_declarations(const Event* event, const Event* end);
  void spend(uint64_t bytes);

  const Block& block_;
  Nesting& nesting_;
  Sink& sink_;
  CheckedValues stored_;
  uint32_t resume_at_ = 0;  // if not 0, `stored_` moves to this value when one is next needed
  bool has_spelled_blanks_;
  std::vector<Prepared> labels_;
  std::vector<std::vector<TextMemo>>
      memos_;  // for each entry, of streams with long ones that recur
  std::deque<Text> texts_;
  std::vector<Declaration> later_declarations_;
  uint32_t position_ = 0, blanks_ = 0;
  uint64_t budget_;  // of bytes from long labels and indentation
  std::string key_scratch_, value_scratch_;
};

// The namespace declarations among the attributes that a block starts with.
std::vector<Declaration> leading_declarations(const Block& block);

// Whether a block has nothing but attributes and declarations, so that its tag may go on after it.
bool is_within_tag(const Block& block);

}  // namespace fslp::archive
