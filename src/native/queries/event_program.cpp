#include "queries/event_program.hpp"

namespace fslp::query {
namespace {

using archive::damaged;
using archive::Role;
using shape::Event;
using shape::Op;
using shape::Step;

constexpr uint32_t kClose = 0;  // the number of its terminal, and of its piece

}  // namespace

EventProgram::EventProgram(const archive::Block& block, Automaton& automaton,
                           std::span<const Symbol> symbols)
    : block_(block), grammar_(block.grammar()), moves_(automaton), runs_(grammar_.size()) {
  for (Symbol symbol : symbols) symbols_.push_back(moves_.number_of(symbol));
  find_top_level();
}

void EventProgram::find_top_level() {
  std::vector<uint8_t> has_unmatched;
  for (auto [op, left, right] : grammar_) {
    bool concat = op == Op::Concat;
    has_unmatched.push_back(op == Op::Open || op == Op::Close ||
                            (concat && (has_unmatched[left] || has_unmatched[right])));
    has_hole_.push_back(op == Op::Hole || (concat && has_hole_[left]) ||
                        ((concat || op == Op::Node || op == Op::Fill) && has_hole_[right]));
  }
  for (std::vector<uint32_t> stack{uint32_t(grammar_.size() - 1)}; !stack.empty();) {
    uint32_t rule = stack.back();
    stack.pop_back();
    if (grammar_[rule].op == Op::Concat && has_unmatched[rule]) {
      stack.push_back(grammar_[rule].right);
      stack.push_back(grammar_[rule].left);
    } else {
      top_level_.push_back(rule);
    }
  }
}

EventProgram::States EventProgram::states_after(States states) {
  if (states.size() - 1 != block_.start().depth) damaged("its parts do not fit together");
  for (uint32_t rule : top_level_) {
    auto [op, label, _] = grammar_[rule];
    if (op == Op::Open) states.push_back(moves_.move(states.back(), symbols_[label]).state);
    if (op == Op::Close) states.pop_back();
    if (states.empty()) damaged("a node is closed that is not open");
  }
  return states;
}

void EventProgram::build(const States& states) {
  pieces_.reserve(2 * grammar_.size());
  terminals_.push_back({Event::of(Step::Close), 0, {kAbsent, kAbsent, kAbsent}});
  pieces_.push_back({kAbsent, kClose, 1, 1, 0, false});

  // The context within each of the open nodes that the block knows, outermost first.
  std::vector<uint32_t> parents = block_.start().ancestors, open;
  if (parents.size() == block_.start().depth) parents.insert(parents.begin(), archive::kTop);
  for (size_t i = 0; i < parents.size(); ++i) {
    size_t depth = states.size() - parents.size() + i;
    open.push_back(contexts_({states[depth], parents[i], 0}));
    if (i) all_needs_ |= moves_.move(states[depth - 1], symbols_[parents[i]]).needs;
  }
  for (uint32_t rule : top_level_) {
    auto [op, label, _] = grammar_[rule];
    if (op == Op::Open) {
      Transition entered = transition(Step::Open, label, open.back());
      start_ = pair(start_, entered.piece);
      open.back() = entered.after;
      open.push_back(entered.below);
    } else if (op == Op::Close) {
      start_ = pair(start_, kClose);
      open.pop_back();
      if (open.empty()) damaged("a node is closed that is not open");
    } else {
      Outcome outcome = translate(rule, open.back());
      start_ = pair(start_, outcome.piece);
      open.back() = outcome.context;
    }
  }
  if (columns_.size() != block_.stream_of().size()) damaged("the columns do not fit the shape");
}

EventProgram::Transition EventProgram::transition(Step step, uint32_t label, uint32_t context) {
  Event event = Event::of(step, label);
  uint64_t key = uint64_t(context) << 32 | event.bits;
  if (const Transition* known = transitions_.find(key)) return *known;

  auto [state, parent, siblings] = contexts_.keys()[context];
  archive::Traits traits = block_.traits()[label];
  bool opens = step == Step::Open;
  bool has_items = parent == archive::kTop || block_.traits()[parent].kind() == Kind::Array;
  if (traits.is_inner() != opens || (traits.is_item() && !has_items)) damaged("a label is misused");

  Move move = moves_.move(state, symbols_[label]);
  Terminal terminal{event, move.needs, {kAbsent, kAbsent, kAbsent}};
  auto store = [&, above = parent](Role role, uint32_t position) {
    terminal.streams[size_t(role)] = stream_of({above, label, position, role});
  };
  if (traits.is_keyed()) store(Role::Key, 0);
  if (traits.stores_value()) store(Role::Raw, traits.is_item() ? siblings : 0);
  if (traits.stores_value() && traits.is_resolved()) store(Role::Resolved, 0);
  if (traits.is_spelled()) terminal.streams[size_t(Role::Raw)] = block_.stream_count();
  pieces_.push_back({kAbsent, uint32_t(terminals_.size()), 1, 0, opens, false});
  all_needs_ |= move.needs;
  terminals_.push_back(terminal);

  uint32_t more = has_items ? std::min(siblings + 1, archive::kLastPosition) : 0;
  return transitions_[key] = {uint32_t(pieces_.size() - 1),
                              opens ? contexts_({move.state, label, 0}) : kAbsent,
                              contexts_({state, parent, more})};
}

// Columns are numbered in order of first use. Runs are translated in document order, and a run that
// is known already can hold no column that is new.
uint32_t EventProgram::stream_of(archive::Column column) {
  uint32_t number =
      columns_({column.parent, column.label, column.position << 2 | uint32_t(column.role)});
  if (number >= block_.stream_of().size()) damaged("the columns do not fit the shape");
  return block_.stream_of()[number];
}

uint32_t EventProgram::pair(uint32_t left, uint32_t right) {
  if (left == kAbsent || right == kAbsent) return std::min(left, right);
  const Piece a = pieces_[left], b = pieces_[right];
  uint32_t matched = std::min(a.opens, b.closes);
  pieces_.push_back({left, right, a.events + b.events, a.closes + b.closes - matched,
                     a.opens + b.opens - matched, false});
  return uint32_t(pieces_.size() - 1);
}

EventProgram::Outcome EventProgram::translate(uint32_t rule, uint32_t context) {
  return *runs_.evaluate({rule, context, kAbsent},
                         [&](Triple run, Outcome& outcome) { return attempt(run, outcome); });
}

bool EventProgram::attempt(Triple run, Outcome& outcome) {
  auto [rule, context, filled] = run;
  auto [op, left, right] = grammar_[rule];
  bool after_hole = filled != kAbsent, reaches_end = after_hole || !has_hole_[rule];
  Outcome a, b, c;
  switch (op) {
    case Op::Leaf: {
      Transition leaf = transition(Step::Leaf, left, context);
      outcome = {leaf.piece, leaf.after};
      return true;
    }
    case Op::Node: {
      Transition node = transition(Step::Open, left, context);
      if (!known(right, node.below, filled, outcome)) return false;
      if (reaches_end) outcome = {pair(outcome.piece, kClose), node.after};
      if (!after_hole) outcome.piece = pair(node.piece, outcome.piece);
      if (!has_hole_[rule]) pieces_.back().is_tree = true;
      return true;
    }
    case Op::Concat:
      if (has_hole_[left]) {
        if (!known(left, context, filled, a)) return false;
        if (!after_hole) b.context = a.context;
        if (after_hole && !known(right, a.context, kAbsent, b)) return false;
      } else {
        if (!known(left, context, kAbsent, a) || !known(right, a.context, filled, b)) return false;
        if (after_hole) a.piece = kAbsent;
      }
      outcome = {pair(a.piece, b.piece), b.context};
      return true;
    case Op::Fill:
      if (!known(left, context, kAbsent, a) || !known(right, a.context, filled, b)) return false;
      if (reaches_end && !known(left, context, b.context, c)) return false;
      outcome = {pair(after_hole ? kAbsent : a.piece, pair(b.piece, c.piece)),
                 reaches_end ? c.context : b.context};
      return true;
    default:  // Empty and Hole
      outcome = {kAbsent, after_hole ? filled : context};
      return true;
  }
}

}  // namespace fslp::query
