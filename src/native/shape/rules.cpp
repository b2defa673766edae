#include "shape/rules.hpp"

#include <algorithm>

namespace fslp::shape {

uint32_t add_minimal_dag(Grammar& rules, std::span<const Event> events) {
  Dag dag;
  dag.add(events);
  HashMap<uint64_t, uint32_t> atoms;
  std::vector<uint32_t> inner_rules, row;
  auto add_row = [&](std::span<const uint32_t> trees) {
    for (uint32_t tree : trees) {
      uint32_t tag = tree & 3;
      Op op = tag == Dag::kLeaf ? Op::Leaf : tag == Dag::kOpen ? Op::Open : Op::Close;
      row.push_back(tag == Dag::kInner ? inner_rules[tree >> 2] : atoms.get(tree, [&] {
        return add(rules, {op, tree >> 2});
      }));
    }
    return pop_row(row, 0, [&](Rule rule) { return add(rules, rule); });
  };
  for (uint32_t inner = 0; inner < dag.size(); ++inner) {
    uint32_t children = add_row(dag.children(inner));
    inner_rules.push_back(add(rules, {Op::Node, dag.label(inner), children}));
  }
  return add_row(dag.top());
}

uint32_t count_nodes(const Grammar& grammar) {
  std::vector<uint32_t> nodes;
  for (auto [op, left, right] : grammar) {
    uint32_t own = op == Op::Node || op == Op::Leaf || op == Op::Open;
    nodes.push_back((left_is_rule(op) ? nodes[left] : own) +
                    (right_is_rule(op) ? nodes[right] : 0));
  }
  return nodes.back();
}

std::pair<uint64_t, int64_t> nodes_and_height(const Grammar& forest) {
  struct Size {
    uint64_t nodes = 0;
    int64_t height = 0, above_hole = -1;
  };
  std::vector<Size> sizes;
  sizes.reserve(forest.size());
  for (auto [op, left, right] : forest) {
    Size a = left_is_rule(op) ? sizes[left] : op == Op::Node ? Size{1, 1, 1} : Size{};
    Size b = right_is_rule(op) ? sizes[right] : Size{0, 0, op == Op::Hole ? 0 : -1};
    if (op == Op::Node || op == Op::Fill) {  // b goes into the hole of a
      b.height += a.above_hole;
      if (b.above_hole >= 0) b.above_hole += a.above_hole;
      a.above_hole = -1;
    }
    sizes.push_back(
        {a.nodes + b.nodes, std::max(a.height, b.height), std::max(a.above_hole, b.above_hole)});
  }
  return {sizes.back().nodes, sizes.back().height};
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
