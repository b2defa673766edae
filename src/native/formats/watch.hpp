// Estimates from a reader's events how much memory the reading must be holding, in any format.
#pragma once

#include <utility>
#include <vector>

#include "core/events.hpp"

namespace fslp {

class Watch final : public Sink {
 public:
  // The events go on to `next`, unless that is null.
  explicit Watch(Sink* next) : next_(next) {}

  // Call when the reader has taken `bytes` more. Returns the size of what is not yet complete: the
  // text that has given no event, the text that comments only interrupt, and the open nodes.
  uint64_t held_after(uint64_t bytes) {
    silent_ = std::exchange(has_event_, false) ? 0 : silent_ + bytes;
    return silent_ + text_ + open_.back();
  }

  void open(const Node& node) override {
    text_ = 0;
    open_.push_back(open_.back() + kCostOfLevel + node.name.size());
    if (pass()) next_->open(node);
  }
  void leaf(const Node& node) override {
    if (node.kind == Kind::Text) text_ += node.value.size();
    if (pass()) next_->leaf(node);
  }
  void close(std::string_view lead) override {
    text_ = 0;
    open_.pop_back();
    if (pass()) next_->close(lead);
  }
  void finish(std::string_view lead) override {
    if (pass()) next_->finish(lead);
  }
  void unreadable(const Node& node) override {
    if (pass()) next_->unreadable(node);
  }
  bool needs_value(const Node& node) override { return !next_ || next_->needs_value(node); }
  bool skipping() const override { return next_ && next_->skipping(); }

 private:
  static constexpr uint64_t kCostOfLevel = 250;  // in bytes, in the reader and all of its sinks

  bool pass() {
    has_event_ = true;
    if (next_) next_->locator = locator;
    return next_;
  }

  Sink* next_;
  bool has_event_ = false;
  uint64_t silent_ = 0, text_ = 0;
  std::vector<uint64_t> open_{0};  // the cost of each open node with those around it
};

}  // namespace fslp
