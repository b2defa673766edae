#include "shape/items.hpp"

namespace fslp::shape {
namespace {

struct RuleInfo {
  uint32_t head;  // the rule of its first literal
  uint32_t uses = 0;
  uint32_t definition = kNone;
  bool has_hole = false;
};

std::vector<RuleInfo> describe_rules(const Grammar& grammar) {
  std::vector<RuleInfo> infos;
  infos.reserve(grammar.size());
  for (auto [op, left, right] : grammar) {
    RuleInfo own{.head = uint32_t(infos.size()), .has_hole = op == Op::Hole};
    if (left_is_rule(op)) {
      ++infos[left].uses;
      own.head = infos[left].head;
      own.has_hole = op == Op::Concat && infos[left].has_hole;
    }
    if (right_is_rule(op)) {
      ++infos[right].uses;
      own.has_hole |= infos[right].has_hole;
    }
    infos.push_back(own);
  }
  return infos;
}

}  // namespace

std::vector<Item> flatten(const Grammar& grammar) {
  enum Task { kRule, kInPlace, kArgument, kEnd, kEndBody };
  std::vector<RuleInfo> infos = describe_rules(grammar);
  std::vector<Item> items;
  std::vector<std::pair<Task, uint32_t>> tasks{{kEnd, 0}, {kRule, uint32_t(grammar.size() - 1)}};
  // What the coming holes stand for, the next one last. kNone is the hole of a definition.
  std::vector<uint32_t> arguments;
  uint32_t definitions = 0;

  while (!tasks.empty()) {
    auto [task, index] = tasks.back();
    tasks.pop_back();
    auto [op, left, right] = grammar[index];
    RuleInfo& own = infos[index];
    if (task == kEnd || task == kEndBody) {
      if (task == kEndBody) own.definition = definitions++;
      items.push_back({Item::End});
    } else if (task == kArgument || op == Op::Hole) {
      if (arguments.back() == kNone) {
        items.push_back({Item::Literal, Op::Hole});
      } else {
        tasks.push_back({kRule, arguments.back()});
      }
      arguments.pop_back();
    } else if (task == kRule && own.uses > 1 && left_is_rule(op)) {
      const Rule& head = grammar[own.head];
      if (own.has_hole) tasks.insert(tasks.end(), {{kEnd, 0}, {kArgument, 0}});
      if (own.definition != kNone) {
        items.push_back({Item::Use, head.op, head.left, own.definition});
      } else {
        items.push_back({Item::Define, head.op, head.left});
        tasks.insert(tasks.end(), {{kEndBody, index}, {kInPlace, index}});
        if (own.has_hole) arguments.push_back(kNone);
      }
    } else if (op == Op::Concat) {
      tasks.insert(tasks.end(), {{kRule, right}, {kRule, left}});
    } else if (op == Op::Fill) {
      arguments.push_back(right);
      tasks.push_back({kRule, left});
    } else if (op != Op::Empty) {
      items.push_back({Item::Literal, op, left});
      if (op == Op::Node) tasks.insert(tasks.end(), {{kEnd, 0}, {kRule, right}});
    }
  }
  return items;
}

void Assembler::take(const Item& item) {
  switch (item.kind) {
    case Item::End:
      return end();
    case Item::Define:
      // A definition that is worth making is used again, which adds at least one event.
      if (++defined_ > limit_) damaged("has more definitions than events");
      return begin(Row::Body, events_);
    case Item::Use:
      count(definitions_[item.definition].events);
      return use(definitions_[item.definition].part);
    case Item::Literal:
      count(item.op == Op::Node ? 2 : item.op != Op::Hole);
      if (item.op == Op::Node) return begin(Row::Children, item.label);
      return append({add(rules_, {item.op, item.label}), item.op == Op::Hole,
                     item.op == Op::Open || item.op == Op::Close});
  }
}

void Assembler::count(uint32_t events) {
  if (events > limit_ - events_) damaged("unfolds beyond its declared size");
  events_ += events;
}

void Assembler::begin(Row row, uint32_t owner) {
  frames_.push_back({row, owner, uint32_t(parts_.size())});
}

void Assembler::end() {
  auto [row, owner, first, whole] = frames_.back();
  frames_.pop_back();
  whole.rule = pop_row(parts_, first, [&](Rule rule) { return add(rules_, rule); });
  bool inside = row == Row::Children || row == Row::Argument;
  if (whole.unmatched && (inside || whole.has_hole)) damaged("has an unmatched event in a node");
  if (inside) {
    whole.rule = add(rules_, {row == Row::Children ? Op::Node : Op::Fill, owner, whole.rule});
    append(whole);
  } else if (row == Row::Body) {
    definitions_.push_back({whole, events_ - owner});
    use(whole);
  } else if (whole.has_hole) {
    damaged("has a hole outside a definition");
  }
}

void Assembler::use(Part part) { part.has_hole ? begin(Row::Argument, part.rule) : append(part); }

void Assembler::append(Part part) {
  Part& whole = frames_.back().whole;
  if (whole.has_hole && part.has_hole) damaged("has a rule with two holes");
  whole.has_hole |= part.has_hole;
  whole.unmatched |= part.unmatched;
  parts_.push_back(part.rule);
}

}  // namespace fslp::shape
