#include "queries/product.hpp"

#include "core/error.hpp"
#include "queries/run_memo.hpp"

namespace fslp::query {
namespace {

// A run is {rule, the state before it, the state after whatever fills its hole}. That last is 0 for
// a forest. A run with kProbe there only asks in which state the hole is reached.
constexpr uint32_t kProbe = kAbsent;

struct Outcome {
  uint32_t state = 0, rule = 0;
};

std::vector<uint8_t> ranks_of(const Rules& rules) {
  std::vector<uint8_t> ranks;
  auto rank = [&](uint32_t rule) {
    if (rule >= ranks.size()) throw Error("invalid grammar: a rule uses a later one");
    return ranks[rule];
  };
  for (size_t i = 0; i < rules.ops.size(); ++i) {
    uint8_t op = rules.ops[i];
    if (op == kEmpty || op == kHole) {
      ranks.push_back(op);
      continue;
    }
    int first = op == kNode ? 0 : rank(rules.firsts.at(i)), second = rank(rules.seconds.at(i));
    if (op > kFill || (op == kFill ? !first : first && second)) throw Error("invalid grammar");
    ranks.push_back(uint8_t(op == kConcat ? first + second : second));
  }
  if (ranks.empty() || ranks.back()) throw Error("invalid grammar: it is not a forest");
  return ranks;
}

class Product {
 public:
  Product(const Rules& rules, const Relabeller& automaton)
      : rules_(rules),
        ranks_(ranks_of(rules)),
        automaton_(automaton),
        runs_(ranks_.size()),
        shared_(ranks_.size()) {}

  std::optional<Rules> build(size_t most_runs) {
    std::optional<Outcome> start = runs_.evaluate(
        {uint32_t(ranks_.size() - 1), 0, 0},
        [&](Triple run, Outcome& outcome) { return attempt(run, outcome); }, most_runs);
    if (!start) return std::nullopt;
    result_.ops.resize(start->rule + 1);
    result_.firsts.resize(start->rule + 1);
    result_.seconds.resize(start->rule + 1);
    return std::move(result_);
  }

 private:
  bool known(uint32_t rule, uint32_t state, uint32_t filled, Outcome& outcome) {
    return runs_.known({rule, state, ranks_[rule] ? filled : 0}, outcome);
  }

  bool attempt(Triple run, Outcome& outcome) {
    uint32_t rule = run[0], state = run[1], filled = run[2];
    uint32_t first = rules_.firsts[rule], second = rules_.seconds[rule];
    bool probing = filled == kProbe;
    Outcome a, b;
    switch (rules_.ops[rule]) {
      case kEmpty:
        outcome = {state, make(kEmpty, 0, 0)};
        return true;
      case kHole:
        outcome = {probing ? state : filled, make(kHole, 0, 0)};
        return true;
      case kNode: {
        uint32_t inside =
            entries_.get({state, first, 0}, [&] { return automaton_.enter(state, first); });
        if (!known(second, inside, filled, outcome)) return false;
        if (probing) return true;
        Relabeller::Exit exit = exits_.get({state, first, outcome.state}, [&] {
          return automaton_.leave(state, first, outcome.state);
        });
        outcome = {exit.state, make(kNode, exit.label, outcome.rule)};
        return true;
      }
      case kConcat:
        if (automaton_.backward) std::swap(first, second);
        if (probing && ranks_[first]) return known(first, state, kProbe, outcome);
        if (!known(first, state, filled, a) || !known(second, a.state, filled, b)) return false;
        outcome.state = b.state;
        if (automaton_.backward) std::swap(a, b);
        if (!probing) outcome.rule = make(kConcat, a.rule, b.rule);
        return true;
      default:
        if (!known(first, state, kProbe, a) || !known(second, a.state, filled, b)) return false;
        if (!probing && !known(first, state, b.state, a)) return false;
        outcome = probing ? b : Outcome{a.state, make(kFill, a.rule, b.rule)};
        return true;
    }
  }

  uint32_t make(RuleKind op, uint32_t first, uint32_t second) {
    return shared_.get({op, first, second}, [&] {
      result_.ops.push_back(op);
      result_.firsts.push_back(first);
      result_.seconds.push_back(second);
      return uint32_t(result_.ops.size() - 1);
    });
  }

  const Rules& rules_;
  std::vector<uint8_t> ranks_;
  const Relabeller& automaton_;
  RunMemo<Outcome> runs_;
  HashMap<Triple, uint32_t> entries_;
  HashMap<Triple, Relabeller::Exit> exits_;
  HashMap<Triple, uint32_t> shared_;
  Rules result_;
};

}  // namespace

std::optional<Rules> product(const Rules& rules, const Relabeller& automaton, size_t most_runs) {
  return Product(rules, automaton).build(most_runs);
}

}  // namespace fslp::query
