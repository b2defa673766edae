// From a block's events and columns to the nodes that a reader of its text would give. No spelling
// is decoded and no text is parsed.
#pragma once

#include <deque>

#include "archive/stored_values.hpp"
#include "formats/namespaces.hpp"

namespace fslp::archive {

// A set of the roles that a node can have in its parent.
using Roles = uint8_t;
inline constexpr Roles kInTag = 1, kElement = 2, kText = 4, kMarkup = 8, kMember = 16, kItem = 32;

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
  NodeReader(const Block& block, Nesting& nesting, Sink& sink);

  // Takes the block's events in order. A call may end within a start tag only if the block does,
  // and then `later_declarations` must be those in the rest of that tag.
  void send(std::span<const Event> events);
  std::vector<Declaration> later_declarations;

  // Moves past complete subtrees that have no values in columns, and are no attributes.
  void pass(uint32_t events);

  // The number of events that have been passed, which during an event is its index.
  uint32_t position() const { return position_; }

 private:
  enum class Source : uint8_t { Fixed, Indented, Spelled, Raw, Resolved, Inner };
  // What may keep a raw value from being the value itself.
  enum Hazard : uint8_t {
    kBackslash = 1,
    kReference = 2,  // also a CDATA section or a carriage return
    kControl = 4,
    kNoNumber = 8,
    kUnchecked = 16,
  };

  struct Text {
    std::string value;
    TextMemo memo;
  };
  // All that can be worked out once for a label.
  struct Prepared {
    Source source;
    Roles role, children;  // `children` is what an inner node allows at first
    uint8_t hazards, stored_values;
    bool is_keyed;
    uint32_t size;  // of its name and its literal
    Node node;
    std::vector<Text*> by_depth;  // the values of an indented literal
  };
  struct StreamInfo {
    uint8_t hazards = kUnchecked;  // that any of its entries has
    std::vector<TextMemo> memos;   // for each entry, if they are long and recur
  };

  void prepare(const Label& label, Prepared& prepared);
  std::string_view keep(std::string_view text, TextMemo*& memo);
  StreamInfo describe(const Entries& entries) const;

  const Event* skip(const Event* event, const Event* end);
  void close();
  void set_key(Node& node);
  void set_value(Prepared& prepared, const Label& label);
  void set_raw_value(Prepared& prepared);
  void set_indented_value(Prepared& prepared, const Label& label);
  std::string_view checked(StoredValues::Value value, Kind kind, std::string& scratch);
  void bind_declarations(const Event* event, const Event* end);
  void spend(uint64_t bytes);

  const Block& block_;
  Nesting& nesting_;
  Sink& sink_;
  StoredValues stored_;
  std::vector<Prepared> labels_;
  std::vector<StreamInfo> streams_;
  std::deque<Text> texts_;
  bool has_declarations_ = false;
  uint32_t position_ = 0, blanks_ = 0;
  uint64_t budget_;  // of bytes from labels
  std::string key_scratch_, value_scratch_;
};

// The namespace declarations among the attributes that a block starts with.
std::vector<Declaration> leading_declarations(const Block& block);

// Whether a block has nothing but attributes and declarations, so that its tag may go on after it.
bool is_within_tag(const Block& block);

}  // namespace fslp::archive
