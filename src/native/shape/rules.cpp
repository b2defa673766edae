#include "shape/rules.hpp"

namespace fslp::shape {

uint32_t count_nodes(const Grammar& grammar) {
  std::vector<uint32_t> nodes;
  for (auto [op, left, right] : grammar) {
    uint32_t own = op == Op::Node || op == Op::Leaf || op == Op::Open;
    nodes.push_back((left_is_rule(op) ? nodes[left] : own) +
                    (right_is_rule(op) ? nodes[right] : 0));
  }
  return nodes.back();
}

Grammar reachable(const Grammar& rules, uint32_t start) {
  Grammar sorted;
  sorted.reserve(rules.size());
  std::vector<uint32_t> renamed(rules.size(), kNone), path{start};
  while (!path.empty()) {
    Rule rule = rules[path.back()];
    if (left_is_rule(rule.op) && renamed[rule.left] == kNone) {
      path.push_back(rule.left);
    } else if (right_is_rule(rule.op) && renamed[rule.right] == kNone) {
      path.push_back(rule.right);
    } else {
      if (left_is_rule(rule.op)) rule.left = renamed[rule.left];
      if (right_is_rule(rule.op)) rule.right = renamed[rule.right];
      renamed[path.back()] = add(sorted, rule);
      path.pop_back();
    }
  }
  return sorted;
}

}  // namespace fslp::shape
