// Gives line numbers to the events of a source that has none.
#pragma once

#include <utility>
#include <vector>

#include "core/events.hpp"

namespace fslp {

// `lines` has one for each node, in preorder. So no part of the source may be skipped.
class WithLines final : public Sink, Locator {
 public:
  WithLines(Sink& next, std::vector<uint64_t> lines) : next_(next), lines_(std::move(lines)) {
    next.locator = this;
  }

  void open(const Node& node) override { next_.open(node), ++sent_; }
  void leaf(const Node& node) override { next_.leaf(node), ++sent_; }
  void unreadable(const Node& node) override { next_.unreadable(node), ++sent_; }
  void close(std::string_view lead) override { next_.close(lead); }
  void finish(std::string_view lead) override { next_.finish(lead); }

 private:
  uint64_t line() override { return sent_ < lines_.size() ? lines_[sent_] : 0; }

  Sink& next_;
  std::vector<uint64_t> lines_;
  size_t sent_ = 0;
};

}  // namespace fslp
