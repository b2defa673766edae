#include "archive/read/constant_rules.hpp"

#include "shape/rules.hpp"

namespace fslp::archive {
namespace {

using shape::Op;

constexpr uint32_t kFewestEvents = 4;

struct RuleInfo {
  uint32_t events = 0;
  bool varies = false;  // it has a value in a column, or an unmatched event
  bool has_hole = false;
  bool hole_on_top = false;       // the hole is not inside any node of the rule
  bool attribute_on_top = false;  // likewise
};

RuleInfo describe(shape::Rule rule, const std::vector<RuleInfo>& infos,
                  const std::vector<Traits>& traits) {
  RuleInfo left = shape::left_is_rule(rule.op) ? infos[rule.left] : RuleInfo{};
  RuleInfo right = shape::right_is_rule(rule.op) ? infos[rule.right] : RuleInfo{};
  auto varies = [&] { return traits[rule.left].stored_values() || traits[rule.left].is_spelled(); };
  RuleInfo both{left.events + right.events, left.varies || right.varies, right.has_hole};
  switch (rule.op) {
    case Op::Empty:
      return {};
    case Op::Hole:
      return {.has_hole = true, .hole_on_top = true};
    case Op::Leaf:
      return {.events = 1, .varies = varies(), .attribute_on_top = traits[rule.left].is_in_tag()};
    case Op::Node:
      return {right.events + 2, right.varies || varies(), right.has_hole};
    case Op::Concat:
      both.has_hole |= left.has_hole;
      both.hole_on_top = left.hole_on_top || right.hole_on_top;
      both.attribute_on_top = left.attribute_on_top || right.attribute_on_top;
      return both;
    case Op::Fill:
      both.hole_on_top = left.hole_on_top && right.hole_on_top;
      both.attribute_on_top = left.attribute_on_top || (left.hole_on_top && right.attribute_on_top);
      return both;
    default:
      return {.events = 1, .varies = true};
  }
}

// How often each rule occurs in the tree, counted up to 2.
std::vector<uint8_t> count_occurrences(const shape::Grammar& grammar) {
  std::vector<uint8_t> counts(grammar.size());
  counts.back() = 1;
  for (size_t rule = grammar.size(); rule--;) {
    auto [op, left, right] = grammar[rule];
    auto add_to = [&](uint32_t child) {
      counts[child] = uint8_t(std::min(counts[child] + counts[rule], 2));
    };
    if (shape::left_is_rule(op)) add_to(left);
    if (shape::right_is_rule(op)) add_to(right);
  }
  return counts;
}

}  // namespace

std::optional<ConstantRules> find_constant_rules(const Block& block) {
  if (!block.has_grammar()) return std::nullopt;
  const shape::Grammar& grammar = block.grammar();
  std::vector<uint8_t> occurrences = count_occurrences(grammar);
  std::vector<RuleInfo> infos;
  std::vector<uint32_t> uncovered;  // the events of each rule that are in no run
  ConstantRules found;
  for (shape::Rule rule : grammar) {
    RuleInfo info = infos.emplace_back(describe(rule, infos, block.traits()));
    bool is_run = !info.varies && !info.has_hole && !info.attribute_on_top &&
                  info.events >= kFewestEvents && occurrences[infos.size() - 1] > 1;
    found.is_run.push_back(is_run);
    found.events.push_back(info.events);

    uint32_t covered = 0;
    if (shape::left_is_rule(rule.op)) covered += infos[rule.left].events - uncovered[rule.left];
    if (shape::right_is_rule(rule.op)) covered += infos[rule.right].events - uncovered[rule.right];
    uncovered.push_back(is_run ? 0 : info.events - covered);
  }
  if (uncovered.back() > block.event_count() / 2) return std::nullopt;
  found.grammar = grammar;
  found.depend_on_depth = std::ranges::any_of(block.traits(), &Traits::is_indented);
  return found;
}

}  // namespace fslp::archive
