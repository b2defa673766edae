// From a reader's events to the forest that they denote: the laws of docs/manual/equality.md.
#pragma once

#include <array>
#include <string>
#include <tuple>
#include <vector>

#include "core/events.hpp"
#include "core/hash_table.hpp"
#include "laws/ordinals.hpp"
#include "laws/path_matcher.hpp"
#include "laws/plain.hpp"
#include "laws/tree.hpp"

namespace fslp {

enum class Whitespace { Exact, Indent, Collapse };

struct LawSet {
  PathAutomaton paths;
  bool ignore_order;
  Whitespace whitespace;
  bool comments;
};

class Normalizer final : public Sink, private ShortcutTaker {
 public:
  // Items have a line and an ordinal only if `placed`.
  Normalizer(const LawSet& law_set, bool placed, Tree& tree);
  Normalizer(const Normalizer&) = delete;

 private:
  using State = PathMatcher::State;
  struct Frame {
    Frame(State* its_state, Marks its_given, Marks its_marks, bool preserves)
        : state(its_state), given(its_given), marks(its_marks), preserve(preserves) {}
    bool is_associative() const { return marks & kAssociative; }

    State* state;
    Marks given;  // by a stage before this one
    Marks marks;
    bool preserve;                      // xml:space
    bool has_label = false;             // on `labels_`
    ChildFlags children = 0;            // kWords is noted only where blanks may be indentation
    uint64_t values = 0, comments = 0;  // for ordinals; texts are XML's values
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
  bool needs_value(const Node& node) override;
  void unreadable(const Node& node) override;
  ShortcutTaker* shortcuts() override { return this; }

  Item& item_of(const Node& node);
  void add_position(const Node& node);
  void begin(Item& item, State* state);
  void check_associative(Item& item, State* state);
  void take_attribute(const Node& node);
  void add_attribute(Item& item, ChildFlags flags);
  void hold_text(const Node& node);
  void take_other_leaf(const Node& node);
  void hold_unusual_text(const Node& node);
  void resolve_qname_value(const Node& node, Item& item);
  void hold_in_tag(const Item& item);
  void flush_text();
  void omit(const Item& item);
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
  Item item_;           // of the current event; only the fields that can change are set anew
  Ordinals elements_, instructions_;
  QNameAttributes qnames_;  // of the element that was opened last
  uint64_t qname_count_ = 0;
  std::string scratch_, qname_original_;
  PlistKeys plist_keys_;

  // Text is held back, because more may follow a node that is dropped.
  ByteStack text_;
  Item text_item_;
  std::string text_original_;
  TextMemo text_memo_;
  Node text_source_;  // only points to that memo

  // An element that is associative, or the child of one, is held until its attributes are known.
  std::vector<Held> tag_;
  State* tag_state_ = nullptr;
  std::vector<Label> labels_;  // of the open associative elements

  // The rest serves archives. Most of it is in normalizer_shortcuts.cpp.

  // The part of our state that a run can both read and change.
  struct Carry {
    uint32_t text;  // the number of the held text
    ChildFlags words;
    bool operator==(const Carry&) const = default;
  };
  struct Effect {
    uint32_t run;  // as the tree numbers it
    Carry after;
    ChildFlags tags;
  };
  using RunKey = std::array<uint32_t, 6>;
  struct Recording {
    RunKey key;
    uint64_t qname_count;
    ChildFlags tags_before;
  };

  bool replay(uint64_t id) override;
  bool begin_run(uint64_t id) override;
  void end_run() override;
  void forget_runs() override;
  std::optional<PlainLaws> plain_laws() const override;
  bool add_digest(const Wide& digest, uint64_t count) override;
  bool allows_runs() const;
  std::optional<Carry> carry();
  RunKey key_of(uint64_t id, Carry before) const;

  HashMap<RunKey, Effect> effects_;
  std::vector<Recording> recordings_;
  HashIndex carried_numbers_;
  std::vector<std::string> carried_texts_;
};

}  // namespace fslp
