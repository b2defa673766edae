// From a block's events and columns to the nodes that a reader of its text would give. No spelling
// is decoded and no text is parsed.
#pragma once

#include <deque>

#include "archive/hazards.hpp"
#include "archive/stored_values.hpp"
#include "formats/namespaces.hpp"

namespace fslp::archive {

// A set of the roles that a node can have in its parent.
using Roles = uint16_t;  // a byte could alias anything, and would slow the loop that writes these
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
  // `later_declarations` are those in the rest of a start tag that the block ends in.
  NodeReader(const Block& block, Nesting& nesting, Sink& sink,
             std::vector<Declaration> later_declarations);

  // Takes the block's events in order. A call may end within a start tag only if the block does.
  void send(std::span<const Event> events);

  // Moves past complete subtrees that have no values in columns, and are no attributes.
  void pass(uint32_t events);

  // The number of events that have been passed, which during an event is its index.
  uint32_t position() const { return position_; }

 private:
  enum class Source : uint8_t { Fixed, Indented, Spelled, Raw, Resolved, Inner };

  struct Text {
    std::string value;
    TextMemo memo;
  };
  // All that can be worked out once for a label.
  struct Prepared {
    Source source;
    Roles role, children;  // `children` is what an inner node allows at first
    Hazards hazard;
    uint8_t stored_values;
    bool is_unusual;  // it is keyed or long, or an element that may have declarations
    Node node;
    std::vector<Text*> by_depth;  // the values of an indented literal
  };
  struct StreamInfo {
    Hazards unchecked = kAllHazards, possible = kAllHazards;
    std::vector<Hazards> marks;   // for each entry, once any hazard has been checked
    std::vector<TextMemo> memos;  // for each entry, if they are long and recur
    bool is_new() const { return unchecked == kAllHazards; }
  };

  void prepare(const Label& label, Prepared& prepared);
  std::string_view keep(std::string_view text, TextMemo*& memo);

  const Event* skip(const Event* event, const Event* end);
  void close();
  void handle_unusual(Prepared& prepared, const Event* event, const Event* end);
  void set_value(Prepared& prepared, const Label& label);
  void set_raw_value(Prepared& prepared);
  void set_indented_value(Prepared& prepared, const Label& label);
  std::string_view take_checked(Kind kind, Hazards hazard, std::string& scratch, TextMemo*& memo);
  void check_stream(uint32_t stream, Hazards hazard);
  void bind_declarations(const Event* event, const Event* end);
  void spend(uint64_t bytes);

  const Block& block_;
  Nesting& nesting_;
  Sink& sink_;
  StoredValues stored_;
  std::vector<Prepared> labels_;
  std::vector<StreamInfo> streams_;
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
