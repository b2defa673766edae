// Trees folded with a list of children for each node.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "digest/encoding.hpp"

namespace fslp {

// The children of all open nodes, on one stack. A spliced node leaves its children where they are,
// and dropped blanks are only marked, so that no depth of splicing moves a child twice.
template <class Value>
class ChildLists {
 public:
  void open() { frames_.push_back({values_.size(), blanks_.size(), dropped_.size()}); }

  void add(const Value& value, bool blank) {
    if (blank) blanks_.push_back(values_.size());
    values_.push_back(value);
  }

  void close_spliced(bool drop_blanks) {
    size_t start = frames_.back().blanks;
    if (drop_blanks) dropped_.insert(dropped_.end(), blanks_.begin() + start, blanks_.end());
    blanks_.resize(start);
    frames_.pop_back();
  }

  // Gives `use` the children of the innermost node, under its laws.
  template <class Less, class Use>
  auto close(bool drop_blanks, Marks marks, Less less, Use use) {
    Frame frame = frames_.back();
    close_spliced(drop_blanks);
    std::sort(dropped_.begin() + frame.dropped, dropped_.end());
    auto begin = values_.begin() + frame.values, end = begin;
    for (size_t i = frame.values, next = frame.dropped; i < values_.size(); ++i) {
      next < dropped_.size() && dropped_[next] == i ? void(++next) : void(*end++ = values_[i]);
    }
    dropped_.resize(frame.dropped);
    if (marks & kUnordered) std::sort(begin, end, less);
    if (marks & kIdempotent) end = std::unique(begin, end);
    auto result = use(std::span<const Value>(begin, end));
    values_.resize(frame.values);
    return result;
  }

 private:
  struct Frame {
    size_t values, blanks, dropped;
  };
  std::vector<Frame> frames_;
  std::vector<Value> values_;
  std::vector<size_t> blanks_, dropped_;
};

// Folds a tree by encoding each node with the values of its attributes and children. An Algebra has
//     Value make(std::string_view encoding, Marks marks);
//     bool less(const Value&, const Value&);
template <class Algebra>
class ListingFold : public Tree {
 public:
  using Value = typename Algebra::Value;
  explicit ListingFold(Algebra& algebra) : algebra_(algebra) {}

  void open(const Item& item) override {
    frames_.push_back({encoder_.size(), attributes_.size(), item.marks, item.spliced});
    if (!item.spliced) encoder_.add_head(item);
    children_.open();
  }

  void leaf(const Item& item) override {
    size_t start = encoder_.size();
    encoder_.add_leaf(item);
    make(start, 0);
    if (item.kind == Kind::Attribute && !frames_.empty()) return attributes_.push_back(latest_);
    if (!frames_.empty()) children_.add(latest_, item.blank);
  }

  void close(bool drop_blanks) override {
    Frame frame = frames_.back();
    frames_.pop_back();
    if (frame.spliced) return children_.close_spliced(drop_blanks);
    auto less = [this](const Value& a, const Value& b) { return algebra_.less(a, b); };
    size_t count = attributes_.size() - frame.attributes;
    std::sort(attributes_.end() - count, attributes_.end(), less);
    encoder_.add_count(count);
    encoder_.add_values(attributes_.data() + frame.attributes, count);
    attributes_.resize(frame.attributes);
    children_.close(drop_blanks, frame.marks, less, [&](std::span<const Value> children) {
      encoder_.add_values(children.data(), children.size());
      return true;
    });
    make(frame.head, frame.marks);
    if (!frames_.empty()) children_.add(latest_, false);
  }

  // The value of the node that was completed last.
  const Value& latest() const { return latest_; }

 private:
  struct Frame {
    size_t head, attributes;
    Marks marks;
    bool spliced;
  };

  void make(size_t start, Marks marks) {
    latest_ = algebra_.make(encoder_.since(start), marks);
    encoder_.truncate(start);
  }

  Algebra& algebra_;
  Encoder encoder_;
  std::vector<Frame> frames_;
  std::vector<Value> attributes_;
  ChildLists<Value> children_;
  Value latest_{};
};

}  // namespace fslp
