// A document as a multiset of records: the nodes that are marked kRecord.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "laws/tree.hpp"

namespace fslp {

// Passes each wanted record to `tree` as a root of its own. Records are numbered from 0.
class RecordCutter final : public Tree {
 public:
  RecordCutter(Tree& tree, std::function<bool(uint64_t)> wanted, std::function<void()> completed)
      : tree_(tree), wanted_(std::move(wanted)), completed_(std::move(completed)) {}

  void open(const Item& item) override {
    if (!depth_ && (item.spliced || !begins_record(item))) return around_.push_back(item.marks);
    ++depth_;
    if (passing_) tree_.open(item);
  }

  void leaf(const Item& item) override {
    // White space between records is layout, whatever --whitespace says of that within them.
    if (!depth_ && ((item.kind == Kind::Text && is_blank(item.value)) || !begins_record(item)))
      return;
    if (!passing_) return;
    tree_.leaf(item);
    if (!depth_) completed_();
  }

  void close(bool drop_blanks) override {
    if (!depth_) return around_.pop_back();
    --depth_;
    if (!passing_) return;
    tree_.close(drop_blanks);
    if (!depth_) completed_();
  }

  void omit(const Item& item) override {
    if (depth_ && passing_) tree_.omit(item);
  }

  uint64_t count = 0, count_of_arrays = 0;
  uint64_t count_in_sets = 0;  // the records of which a law says that repeats count once
  std::vector<std::string> root_attributes;  // they belong to no record

 private:
  bool begins_record(const Item& item) {
    if (item.kind == Kind::Attribute) {
      if (around_.size() == 2) note_root_attribute(item);
      return false;
    }
    if (!(item.marks & kRecord) || around_.empty()) return false;
    count_in_sets += bool((around_.back() | around_.front()) & kIdempotent);
    count_of_arrays += item.kind == Kind::Array;
    passing_ = wanted_(count++);
    return true;
  }

  void note_root_attribute(const Item& item) {
    root_attributes.emplace_back(item.name).append("=").append(item.value);
  }

  Tree& tree_;
  std::function<bool(uint64_t)> wanted_;
  std::function<void()> completed_;
  std::vector<Marks> around_;  // of the open nodes that are not in a record
  size_t depth_ = 0;           // within a record
  bool passing_ = false;
};

}  // namespace fslp
