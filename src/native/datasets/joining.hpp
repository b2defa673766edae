// The records of many shards as one array, for a query. Either of the first two stages makes each
// record of a shard a root, and the third joins the roots.
#pragma once

#include <utility>

#include "core/error.hpp"
#include "datasets/partitions.hpp"

namespace fslp {

// Passes on the elements of a shard that is one array, and any other shard as it is.
class ArrayOpener final : public Stage {
 public:
  explicit ArrayOpener(Sink& next) : Stage(next, false) {}

  void open(const Node& node) override {
    if (depth_++ || !starts_array(node)) next_.open(node);
  }
  void leaf(const Node& node) override {
    if (depth_ || !starts_array(node)) next_.leaf(node);
  }
  void close(std::string_view lead) override {
    if (--depth_ || !is_array_) next_.close(lead);
  }
  void finish(std::string_view lead) override { next_.finish(lead); }
  bool skipping() const override { return depth_ > is_array_ && next_.skipping(); }

 private:
  bool starts_array(const Node& root) {
    if (is_array_) {
      throw Error("this starts like one array but has more values; read it with --format jsonl");
    }
    return is_array_ = !std::exchange(has_root_, true) && root.kind == Kind::Array;
  }

  size_t depth_ = 0;
  bool has_root_ = false, is_array_ = false;
};

// Passes on the nodes at a path. `finder` is a normalizer that knows it, in front of `starts`.
class RecordSelector final : public Stage {
 public:
  RecordSelector(Sink& finder, RecordStarts& starts, Sink& next)
      : Stage(next, false), finder_(finder), starts_(starts) {}

  void open(const Node& node) override {
    if (depth_) return ++depth_, next_.open(node);
    size_t before = starts_.depth;
    finder_.locator = locator;
    finder_.open(node);
    if (starts_.depth == before) throw Error("put the predicate of --record-path into the query");
    if (starts_.is_record) depth_ = 1, next_.open(unnamed(node));
  }
  void leaf(const Node& node) override {
    if (depth_) return next_.leaf(node);
    finder_.locator = locator;
    finder_.leaf(node);
    if (std::exchange(starts_.saw_scalar, false)) next_.leaf(unnamed(node));
  }
  void close(std::string_view lead) override {
    if (depth_) --depth_, next_.close(lead);
    if (!depth_) finder_.close(lead);
  }
  void finish(std::string_view lead) override { next_.finish(lead); }
  bool skipping() const override { return depth_ && next_.skipping(); }

 private:
  static Node unnamed(Node node) {
    node.named = false, node.name = {};
    return node;
  }

  Sink& finder_;
  RecordStarts& starts_;
  size_t depth_ = 0;  // within a record
};

// Makes the roots of one document after another the elements of one array.
class RecordJoiner final : public Stage {
 public:
  explicit RecordJoiner(Sink& next) : Stage(next, false) {
    Node array;
    array.kind = Kind::Array;
    next.open(array);
  }

  void open(const Node& node) override { count += !depth_++, next_.open(node); }
  void leaf(const Node& node) override { count += !depth_, next_.leaf(node); }
  void close(std::string_view lead) override { --depth_, next_.close(lead); }
  void finish(std::string_view) override { locator = nullptr; }
  bool skipping() const override { return depth_ && next_.skipping(); }
  bool needs_value(const Node& node) override { return next_.needs_value(node); }
  void end() { next_.close({}), next_.finish({}); }

  uint64_t count = 0;

 private:
  size_t depth_ = 0;
};

}  // namespace fslp
