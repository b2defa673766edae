// An archive as a source of events for any Sink. The nodes have no spelling.
#pragma once

#include "archive/read/constant_rules.hpp"
#include "archive/read/node_reader.hpp"
#include "shape/walker.hpp"

namespace fslp::archive {

// What spares a sink the events of a block: the constant rules of one that repeats itself, or else
// the digests of its subtrees. Any thread can work it out ahead.
struct Shortcuts {
  std::optional<ConstantRules> constants;
  FoldedSubtrees folded;
};

class EventSource final : public Locator {
 public:
  // Gives the line on which the node of one of the current block's events starts.
  using LineFinder = std::function<uint64_t(uint32_t event)>;

  // Without `find_line`, line() is a position: 1 + the index of the event in the document.
  EventSource(Sink& sink, bool has_elements, LineFinder find_line);

  // `following` are the next blocks, up to the first that is not `is_within_tag`. Each block must
  // outlive its sending. Without `shortcuts`, this looks for constant rules itself.
  void start(const Block& block, std::span<const Block* const> following,
             std::optional<Shortcuts> shortcuts);
  // Sends about `count` events of the block, and tells whether it has more.
  bool send(size_t count);
  void finish(bool may_be_empty);

  // How many events the sink was spared by each shortcut.
  uint64_t replayed_events = 0, folded_events = 0;

  uint64_t line() override;
  const std::string* lookup(std::string_view prefix) const override {
    return nesting_.namespaces.lookup(prefix);
  }

 private:
  void check_start(const Start& start);
  bool is_skipped(const Start& start) const;
  bool is_in_tag(Event event) const;
  bool send_events(size_t count);
  bool send_rules(size_t count);
  void send_run(uint32_t rule);

  Sink& sink_;
  ShortcutTaker* taker_;  // or null
  LineFinder find_line_;
  Nesting nesting_;
  uint64_t events_before_ = 0;  // in earlier blocks
  bool knows_depth_ = true;     // which a skipped block does not tell

  const Block* block_ = nullptr;
  std::optional<NodeReader> reader_;
  Shortcuts shortcuts_;
  size_t next_folded_ = 0;
  std::optional<shape::Walker> walker_;
  std::vector<Event> batch_;  // from the walker, not yet sent
};

}  // namespace fslp::archive
