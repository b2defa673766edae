#include "shape/stitcher.hpp"

namespace fslp::shape {

void Stitcher::append(const Grammar& block, std::span<const uint32_t> labels) {
  std::vector<uint32_t> renamed;  // kNone for a rule with an unmatched event
  renamed.reserve(block.size());
  for (auto [op, left, right] : block) {
    if (op == Op::Leaf) {
      renamed.push_back(share({Op::Node, labels[left], share({Op::Empty})}));
      continue;
    }
    if (op == Op::Node) left = labels[left];
    if (left_is_rule(op)) left = renamed[left];
    if (right_is_rule(op)) right = renamed[right];
    bool unmatched = op == Op::Open || op == Op::Close || left == kNone || right == kNone;
    renamed.push_back(unmatched ? kNone : share({op, left, right}));
  }

  for (std::vector<uint32_t> tasks{uint32_t(block.size() - 1)}; !tasks.empty();) {
    uint32_t index = tasks.back();
    tasks.pop_back();
    auto [op, left, right] = block[index];
    if (renamed[index] != kNone) {
      if (op != Op::Empty) parts_.push_back(renamed[index]);
    } else if (op == Op::Concat) {
      tasks.insert(tasks.end(), {right, left});
    } else if (op == Op::Open) {
      open_.push_back({labels[left], parts_.size()});
    } else {
      if (open_.empty()) damaged("closes a node that was never opened");
      uint32_t children = pop(open_.back().first);
      parts_.push_back(share({Op::Node, open_.back().label, children}));
      open_.pop_back();
    }
  }
}

Grammar Stitcher::finish() {
  if (!open_.empty()) damaged("leaves a node open");
  uint32_t start = pop(0);
  numbers_.clear();
  return reachable(rules_, start);
}

uint32_t Stitcher::share(Rule rule) {
  uint64_t hash = mix(mix(0, uint64_t(rule.left) << 32 | rule.right), uint32_t(rule.op));
  uint32_t index = numbers_.number(hash, [&](uint32_t known) { return rules_[known] == rule; });
  if (index == rules_.size()) rules_.push_back(rule);
  return index;
}

uint32_t Stitcher::pop(size_t first) {
  return pop_row(parts_, first, [&](Rule rule) { return share(rule); });
}

}  // namespace fslp::shape
