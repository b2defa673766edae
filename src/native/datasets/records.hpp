// A document as a multiset of records: the nodes that are marked kRecord.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "equality/tree.hpp"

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

  uint64_t count = 0, roots = 0;
  bool idempotent = false;  // a law says that repeated records count once

 private:
  bool begins_record(const Item& item) {
    roots += around_.size() == 1;
    if (!(item.marks & kRecord) || around_.empty() || item.kind == Kind::Attribute) return false;
    idempotent |= bool((around_.back() | around_.front()) & kIdempotent);
    passing_ = wanted_(count++);
    return true;
  }

  Tree& tree_;
  std::function<bool(uint64_t)> wanted_;
  std::function<void()> completed_;
  std::vector<Marks> around_;  // of the open nodes that are not in a record
  size_t depth_ = 0;           // within a record
  bool passing_ = false;
};

// Digests are dealt into this many slices by their first 12 bits.
inline constexpr size_t kSlices = 4096;

// Sorts digests of `width` bytes by slice, each followed by its position as 4 bytes if `numbered`.
// `offsets` receives where each slice starts, and the end.
std::string sliced(std::string_view digests, size_t width, bool numbered,
                   std::vector<uint64_t>& offsets);

// Takes runs of numbered 16-byte digests, the first `first_of_b` from one dataset and the rest from
// the other. Returns the run and the number of each record that the other dataset lacks.
std::vector<std::pair<uint32_t, uint32_t>> unmatched(const std::vector<std::string_view>& runs,
                                                     size_t first_of_b, bool idempotent);

// Sorts 32-byte digests.
std::string sorted_digests(std::string_view digests, bool idempotent);

}  // namespace fslp
