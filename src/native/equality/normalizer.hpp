// From a reader's events to the forest that they denote: the rules of docs/manual/equality.md.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/events.hpp"
#include "equality/path_matcher.hpp"
#include "equality/plist.hpp"
#include "equality/qnames.hpp"
#include "equality/tree.hpp"

namespace fslp {

enum class Whitespace { Exact, Indent, Collapse };

struct Plan {
  PathAutomaton paths;
  bool ignore_order;
  Whitespace whitespace;
  bool comments;
};

// Numbers the children of each open node by name, in constant time for each.
class Ordinals {
 public:
  uint64_t next(std::string_view name, size_t depth);
  void leave(size_t depth);

 private:
  struct Count {
    size_t depth = 0;
    uint64_t seen = 0;
  };
  TextMap<Count> counts_;
  std::vector<std::pair<Count*, Count>> outer_;
};

class Normalizer final : public Sink {
 public:
  // Items have a line and an ordinal only if `placed`.
  Normalizer(const Plan& plan, bool placed, Tree& tree);

  const std::vector<bool>& matched() const { return paths_.matched(); }

 private:
  using State = PathMatcher::State;
  struct Frame {
    State* state;
    Marks given;    // by a stage before this one
    bool preserve;  // xml:space
    bool associative;
    bool has_label = false;   // on `labels_`
    bool has_markup = false;  // an element or a comment, around which white space is indentation
    bool has_text = false;
    uint64_t values = 0, comments = 0;  // texts are XML's values
  };
  // An item kept beyond its event.
  struct Held {
    explicit Held(const Item& item);
    Item item() const;
    std::string name, space, value, prefix, original;
    Item rest;
  };
  // What a child must have to be spliced into an associative element.
  struct Label {
    std::string name, space;
    std::vector<std::tuple<std::string, std::string, std::string>> attributes;
    bool operator==(const Label&) const = default;
  };

  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void close(std::string_view) override;
  void finish(std::string_view) override;
  bool skipping() const override { return skipped_; }
  void unreadable(const Node& node) override;

  Item item_of(const Node& node);
  void begin(Item& item, State* state);
  void add_attribute(Item& item);
  void omit(const Item& item);
  void flush_text();
  void settle_tag();
  Label label_of_tag(State* state);
  void send_leaf(const Item& item) { plist_keys_.leaf(item), tree_.leaf(item); }

  PathMatcher paths_;
  Marks everywhere_;
  Whitespace whitespace_;
  bool comments_, placed_;
  Tree& tree_;

  std::vector<Frame> frames_;
  size_t skipped_ = 0;  // the depth within an ignored node
  Ordinals elements_, instructions_;
  std::string text_, scratch_;  // text is held back, because more may follow a dropped node
  Item text_item_;
  std::string text_original_, qname_original_;
  QNameAttributes qnames_;  // of the element that was opened last
  PlistKeys plist_keys_;

  // An element that is associative, or the child of one, is held until its attributes are known.
  std::vector<Held> tag_;
  State* tag_state_ = nullptr;
  std::vector<Label> labels_;  // of the open associative elements
};

}  // namespace fslp
