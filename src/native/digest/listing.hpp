// Trees folded with a list of children for each node.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/large.hpp"
#include "digest/encoding.hpp"

namespace fslp {

// The children of all open nodes, on one stack. A spliced node leaves its children where they are,
// and dropped blanks are only marked, so that no depth of splicing moves a child twice.
template <class Value>
class ChildLists {
 public:
  struct Child {
    Value value;
    bool blank;
  };

  void open() { frames_.emplace_back() = {values_.size(), blanks_.size(), dropped_.size()}; }

  void add(const Value& value, bool blank) {
    if (blank) blanks_.push_back(values_.size());
    // Room that is never touched costs nothing, while each move to a larger place costs a copy.
    if (values_.size() == values_.capacity()) values_.reserve(4 * values_.size() + 16);
    values_.push_back(value);
  }

  void close_spliced(bool drop_blanks) {
    size_t start = frames_.back().blanks;
    if (drop_blanks) dropped_.insert(dropped_.end(), blanks_.begin() + start, blanks_.end());
    blanks_.resize(start);
    frames_.pop_back();
  }

  // Gives `use` the children of the innermost node, under its laws.
  template <class Sort, class Use>
  auto close(bool drop_blanks, Marks marks, Sort sort, Use use) {
    const Frame& frame = frames_.back();
    std::span<const size_t> dropped = std::span(blanks_).subspan(frame.blanks);
    if (!drop_blanks) dropped = {};
    if (dropped_.size() > frame.dropped) {
      dropped_.insert(dropped_.end(), dropped.begin(), dropped.end());
      std::sort(dropped_.begin() + frame.dropped, dropped_.end());
      dropped = std::span(dropped_).subspan(frame.dropped);
    }
    Value *begin = values_.data() + frame.values, *end = remove(dropped);
    if (marks & kUnordered && end - begin > 1) sort(std::span(begin, end));
    if (marks & kIdempotent) end = std::unique(begin, end);
    auto result = use(std::span<const Value>(begin, end));
    values_.resize(frame.values), blanks_.resize(frame.blanks), dropped_.resize(frame.dropped);
    frames_.pop_back();
    return result;
  }

  // Ends the innermost list, whose children stay with the list around it. If there are at most
  // `most` of them, appends them to `copies` and returns true.
  bool close_copying(size_t most, std::vector<Child>& copies) {
    Frame frame = frames_.back();
    frames_.pop_back();
    if (values_.size() - frame.values > most) return false;
    for (size_t i = frame.values, blank = frame.blanks; i < values_.size(); ++i) {
      bool is_blank = blank < blanks_.size() && blanks_[blank] == i;
      blank += is_blank;
      copies.push_back({values_[i], is_blank});
    }
    return true;
  }

 private:
  struct Frame {
    size_t values, blanks, dropped;
  };

  // Closes the gaps at these ascending positions, and returns the new end of the values.
  Value* remove(std::span<const size_t> positions) {
    if (positions.empty()) return values_.data() + values_.size();
    Value* end = values_.data() + positions.front();
    for (size_t i = positions.front(), next = 0; i < values_.size(); ++i) {
      bool is_dropped = next < positions.size() && positions[next] == i;
      *end = values_[i];
      end += !is_dropped, next += is_dropped;
    }
    return end;
  }

  std::vector<Frame> frames_;
  Large<Value> values_;
  std::vector<size_t> blanks_, dropped_;
};

// How a finished node counts in its parent.
enum class Membership : uint8_t { Child, Blank, Attribute };

inline Membership membership_of(const Item& leaf) {
  if (leaf.kind == Kind::Attribute) return Membership::Attribute;
  return leaf.blank ? Membership::Blank : Membership::Child;
}

// Folds a tree by encoding each node with the values of its attributes and children. An Algebra has
//     Value make(std::string_view start, std::string_view rest, Marks marks);
//     void sort_children(std::span<Value> values);
// The encoding comes in two parts, so that a long list of children need not be copied.
template <class Algebra>
class ListingFold : public Tree {
 public:
  using Value = typename Algebra::Value;
  explicit ListingFold(Algebra& algebra) : algebra_(algebra) {}

  void open(const Item& item) override {
    push_frame(item.marks, item.spliced);
    if (!item.spliced) encoder_.add_head(item);
  }

  void leaf(const Item& item) override {
    size_t start = encoder_.size();
    encoder_.add_leaf(item);
    add(algebra_.make(encoder_.since(start), {}, 0), membership_of(item));
    encoder_.truncate(start);
  }

  void close(bool drop_blanks) override {
    const Frame& frame = frames_.back();
    if (frame.spliced) return frames_.pop_back(), children_.close_spliced(drop_blanks);
    auto sort = [this](std::span<Value> values) { algebra_.sort_children(values); };
    std::span<Value> attributes = std::span(attributes_).subspan(frame.attributes);
    if (attributes.size() > 1) sort(attributes);
    encoder_.add_count(attributes.size());
    if (!attributes.empty()) encoder_.append(bytes_of(attributes));
    attributes_.resize(frame.attributes);
    Value value = children_.close(drop_blanks, frame.marks, sort, [&](auto children) {
      return algebra_.make(encoder_.since(frame.head), bytes_of(children), frame.marks);
    });
    encoder_.truncate(frame.head);
    frames_.pop_back();
    add(value, Membership::Child);
  }

  bool begin_run() override { return children_.open(), true; }

  // A replay costs a copy of each child, so only short runs are worth their memory.
  std::optional<uint32_t> end_run() override {
    constexpr size_t kLongestRun = 64, kMostChildren = 1 << 20;
    size_t most = recorded_.size() < kMostChildren ? kLongestRun : 0;
    if (!children_.close_copying(most, recorded_)) return {};
    run_ends_.push_back(recorded_.size());
    return uint32_t(run_ends_.size() - 1);
  }

  void replay(uint32_t run) override {
    size_t start = run ? run_ends_[run - 1] : 0, end = run_ends_[run];
    for (size_t i = start; i < end; ++i) children_.add(recorded_[i].value, recorded_[i].blank);
  }

  void forget_runs() override { recorded_.clear(), run_ends_.clear(); }

  // As open() and leaf(), for a caller that has the head's encoding or the node's value.
  void open_encoded(std::string_view head, Marks marks, bool spliced) {
    push_frame(marks, spliced);
    if (!spliced) encoder_.append(head);
  }

  void add(const Value& value, Membership membership) {
    if (frames_.empty()) return void(latest_ = value);
    if (membership == Membership::Attribute) return attributes_.push_back(value);
    children_.add(value, membership == Membership::Blank);
  }

  size_t depth() const { return frames_.size(); }
  // The value of the latest node that has no parent.
  const Value& latest() const { return latest_; }

 private:
  struct Frame {
    size_t head, attributes;
    Marks marks;
    bool spliced;
  };

  static std::string_view bytes_of(std::span<const Value> values) {
    return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
  }

  void push_frame(Marks marks, bool spliced) {
    frames_.emplace_back() = {encoder_.size(), attributes_.size(), marks, spliced};
    children_.open();
  }

  Algebra& algebra_;
  Encoder encoder_;
  std::vector<Frame> frames_;
  std::vector<Value> attributes_;
  ChildLists<Value> children_;
  Value latest_{};
  std::vector<typename ChildLists<Value>::Child> recorded_;  // the runs, one after another
  std::vector<size_t> run_ends_;
};

}  // namespace fslp
