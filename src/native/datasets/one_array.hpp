// The path of a shard's records may be chosen on the guess that the shard is one array. This stage
// checks the guess. It stands before the laws, since those may drop a root.
#pragma once

#include <utility>

#include "core/error.hpp"
#include "laws/stages/stage.hpp"

namespace fslp {

class OneArrayCheck final : public Stage {
 public:
  explicit OneArrayCheck(Sink& next) : Stage(next, false) {}

  void open(const Node& node) override {
    if (!depth_++ && (node.kind != Kind::Array || std::exchange(has_root_, true))) fail();
    next_.open(node);
  }
  void leaf(const Node& node) override { depth_ ? next_.leaf(node) : fail(); }
  void unreadable(const Node& node) override { depth_ ? next_.unreadable(node) : fail(); }
  void close(std::string_view lead) override { --depth_, next_.close(lead); }
  void finish(std::string_view lead) override { next_.finish(lead); }
  bool skipping() const override { return next_.skipping(); }
  bool needs_value(const Node& node) override { return next_.needs_value(node); }

  bool has_failed = false;

 private:
  void fail() {
    has_failed = true;
    throw Error("this starts like one array but has more values; read it with --format jsonl");
  }

  size_t depth_ = 0;
  bool has_root_ = false;
};

}  // namespace fslp
