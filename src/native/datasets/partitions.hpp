// Adds the fields that a shard's folders name to each of its records. That happens before the laws
// apply, so that they see these fields as they see any other.
#pragma once

#include <string>
#include <vector>

#include "laws/stages/stage.hpp"
#include "laws/tree.hpp"

namespace fslp {

struct PartitionField {
  std::string name;
  Kind kind;  // String, Number or Null
  std::string text;
};

// Notes where records start. It stands behind a normalizer that knows only the records' path.
class RecordStarts final : public Tree {
 public:
  void open(const Item& item) override { ++depth, is_record = item.marks & kRecord; }
  void leaf(const Item& item) override;
  void close(bool) override { --depth; }

  size_t depth = 0;
  bool is_record = false;   // the node that was opened last
  bool saw_scalar = false;  // a record that is a leaf
};

// An object gets the fields as members, and an element gets them as attributes.
class FieldAdder final : public Stage {
 public:
  // `finder` is the normalizer in front of `starts`. It is shown nothing of a record's content.
  FieldAdder(std::vector<PartitionField> fields, Sink& finder, RecordStarts& starts, Sink& next)
      : Stage(next, false), fields_(std::move(fields)), finder_(finder), starts_(starts) {}

  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void close(std::string_view lead) override;
  void finish(std::string_view lead) override;
  void unreadable(const Node& node) override { next_.unreadable(node); }
  bool skipping() const override { return depth_ && next_.skipping(); }
  bool needs_value(const Node& node) override { return depth_ <= 1 || next_.needs_value(node); }

 private:
  void open_outside_records(const Node& node);
  void see_child(const Node& node);
  void add_missing_fields();

  std::vector<PartitionField> fields_;
  Sink& finder_;
  RecordStarts& starts_;
  size_t depth_ = 0;                            // within a record
  bool in_element_ = false;                     // the record is an element
  std::vector<const PartitionField*> missing_;  // the fields that the record has not shown yet
};

}  // namespace fslp
