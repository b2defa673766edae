#include "shape/rules.hpp"

namespace fslp::shape {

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
