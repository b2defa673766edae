// Applies the laws that need more than names: predicates, --only and --treat.
//
// The filter runs the path automaton in front of the normalizer, and tells it the result in the
// marks of each node. A node that a predicate must look into is held back until the predicate can
// be decided, so memory grows with that node and with nothing else.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "laws/path_matcher.hpp"
#include "laws/qnames.hpp"
#include "laws/stages/event_buffer.hpp"
#include "laws/stages/predicate.hpp"
#include "laws/stages/stage.hpp"
#include "laws/stages/treatments.hpp"

namespace fslp {

class LawFilter final : public Stage {
 public:
  LawFilter(const LawSet& law_set, TreatmentOptions treatments, Sink& next, bool placed);

  void open(const Node& node) override;
  void leaf(const Node& node) override { take_leaf(node, Type::Leaf); }
  void unreadable(const Node& node) override { take_leaf(node, Type::Unreadable); }
  void close(std::string_view) override;
  void finish(std::string_view lead) override;
  bool skipping() const override { return held_.empty() && (skipped_ || next_.skipping()); }
  bool needs_value(const Node& node) override;

 private:
  using State = PathMatcher::State;
  using Type = EventBuffer::Type;
  static constexpr size_t kNone = NodeView::kNotBuffered;
  static constexpr size_t kMostEmbeddings = 16;  // Only values in strings recurse.

  // A prefix in a held value, with what it meant there. The source has moved on when it is asked.
  struct Binding {
    size_t event;
    std::string prefix, uri;
  };

  const std::string* lookup(std::string_view prefix) const override;

  // Holding events back.
  void take_leaf(const Node& node, Type type);
  void hold(Type type, const Node& node);
  void hold_bindings(const Node& node, size_t event, bool is_list);
  void end_tag();
  bool has_seen(const EventBuffer::Event& event, uint64_t lookahead) const;
  void release();
  size_t send_held(const EventBuffer& buffer, size_t from);

  // Each takes an event, with its place in a buffer if it has one, and returns false if more of
  // the input is needed first.
  bool enter(const Node& node, const EventBuffer& buffer, size_t event);
  bool visit(const Node& node, Type type, const EventBuffer& buffer, size_t event);
  void leave();

  // Carrying out what a state says.
  Node& marked(const Node& node, Marks marks);
  void send_open(const Node& node, State* state);
  void end_text() {
    if (text_state_) send_text();
  }
  void send_text();
  void note_split(const State* element);
  void refuse_if_split();
  void send_treated(const Node& node, State* state);
  bool send_embedded(const Node& node, State* state);
  void send_leaf(const Node& node, Marks marks);
  void drop(const Node& node);
  void note_misfit(const State* state, const Node& node);

  PathMatcher paths_;
  PredicateEvaluator predicates_;
  Treater treater_;
  bool keeps_comments_, masks_ = false, treats_ = false, treats_qnames_ = false;

  std::vector<State*> states_;  // of the top level and the open nodes
  size_t skipped_ = 0;          // the depth within a node whose content does not count
  size_t embedded_ = 0;         // the number of parsed strings around the current node
  QNameAttributes qnames_;      // of the element that was sent last
  std::string original_;
  // A Node is large, so these are filled anew, and not made for each event.
  Node marked_;
  std::array<Node, kMostEmbeddings + 1> replayed_nodes_;
  std::vector<bool> has_misfit_;  // for each law

  // A text that is yet to be treated, if `text_state_` is set.
  ByteStack text_;
  State* text_state_ = nullptr;
  uint64_t text_line_ = 0;
  Node text_node_;
  // A later stage may drop an element, and so join two texts that were treated apart.
  bool may_drop_later_ = false;
  std::vector<size_t> splits_;  // the depths at which such an element follows a treated text

  EventBuffer held_;
  size_t waiting_ = 0;           // the first held event that has not been sent
  uint64_t lookahead_ = 0;       // what that event waits for, if it opens a node
  size_t growing_text_ = kNone;  // a held text that may go on after a dropped comment
  size_t replayed_ = 0;          // the held event that is being sent
  QNameAttributes held_qnames_;  // of the element that was held last
  std::vector<Binding> bindings_;
};

}  // namespace fslp
