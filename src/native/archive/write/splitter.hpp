// Cuts a stream of events into blocks, and takes each apart into labels, spellings and values.
#pragma once

#include <deque>
#include <memory>

#include "archive/spelling.hpp"

namespace fslp::archive {

// Numbers strings, and keeps a copy of each. Moving it keeps the views valid.
class Strings {
 public:
  uint32_t operator()(std::string_view text) {
    return numbers_(text, [&](std::string_view fresh) -> std::string_view {
      weight_ += fresh.size() + kOverhead;
      return copies_.emplace_back(fresh);
    });
  }
  const std::vector<std::string_view>& all() const { return numbers_.keys(); }
  size_t weight() const { return weight_; }

 private:
  static constexpr size_t kOverhead = 128;  // what later steps spend on each
  Numbering<std::string_view> numbers_;
  std::deque<std::string> copies_;
  size_t weight_ = 0;
};

// One block, as it was read.
struct RawBlock {
  Start start;
  std::vector<Event> events;
  std::vector<uint32_t> spelled;  // the spelling of each event
  Strings labels, spellings;      // as the format stores them
  std::string values;             // raw and resolved, in document order, each with a NUL
  std::string unit;               // of indentation
  std::string tail;               // the text after the last event of the document
  uint64_t text_size = 0;
  uint64_t first_line = 1;  // on which its text starts
  bool unresolved = false;  // a value refers to an external or undeclared entity
  bool is_table = false;    // the text does not spell the names
};

class Splitter final : public Sink {
 public:
  // A block ends when it takes about `capacity` bytes to hold, or has twice as much text.
  explicit Splitter(size_t capacity, bool is_table = false)
      : capacity_(capacity), is_table_(is_table) {}

  void open(const Node& node) override;
  void leaf(const Node& node) override { add(Step::Leaf, is_table_ ? of_table(node) : node); }
  void close(std::string_view lead) override;
  void finish(std::string_view lead) override;

  std::vector<std::unique_ptr<RawBlock>> take_blocks() { return std::move(finished_); }

 private:
  void add(Step step, const Node& node);
  const Node& of_table(const Node& node);
  void write_label(const Node& node, bool blank);
  void write_blank_form(std::string_view raw);
  void add_spelling(std::string_view before, const std::string_view* name, std::string_view after);
  void add_xml_spelling(std::string_view lead, std::string_view label);
  void learn_unit(std::string_view text);
  void inherit();
  void make_room();
  void end_block();

  size_t capacity_;
  bool is_table_;
  std::unique_ptr<RawBlock> block_ = std::make_unique<RawBlock>();
  std::vector<std::unique_ptr<RawBlock>> finished_;

  std::string open_labels_;          // back to back
  std::vector<size_t> open_starts_;  // where each of them starts
  size_t inherited_from_ = 0;        // the depth from which the block knows its ancestors
  std::string unit_;
  uint64_t line_ = 1;
  std::string label_, spelling_, joined_;  // scratch

  // Of a table:
  size_t cells_ = 0;  // in this row so far
  Node stored_;
  std::string name_, lead_, raw_;  // of stored_
};

}  // namespace fslp::archive
