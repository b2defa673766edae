// Writes a dag out for RePair. A subtree with several parents is written once, as a forest of
// its own, and is a single token wherever it occurs.
#include <utility>

#include "shape/repair.hpp"

namespace fslp::shape {
namespace {

using Trees = std::span<const uint32_t>;

class DagWriter {
 public:
  DagWriter(const Dag& dag, Grammar& rules, RePair& repair)
      : dag_(dag), rules_(rules), repair_(repair), shared_(dag.size(), kNone) {}

  struct Root {
    uint32_t rule;   // to be filled in after RePair
    uint32_t begin;  // among its tokens
  };

  // The last root is the top level.
  std::vector<Root> write() {
    std::vector<uint32_t> top = dag_.top();
    std::vector<bool> seen(dag_.size());
    for (Trees trees : {Trees(top), dag_.edges()}) {
      for (uint32_t tree : trees) {
        if ((tree & 3) != Dag::kInner) continue;
        if (seen[tree >> 2] && shared_[tree >> 2] == kNone) shared_[tree >> 2] = add(rules_, {});
        seen[tree >> 2] = true;
      }
    }
    repair_.reserve(top.size() + dag_.edges().size() + 3 * size_t(dag_.size()) + 1);
    std::vector<Root> roots;
    for (uint32_t inner = 0; inner < dag_.size(); ++inner) {
      if (shared_[inner] == kNone) continue;
      path_.emplace_back();
      enter(inner);
      roots.push_back({shared_[inner], write_path()});
    }
    path_.emplace_back(top);
    roots.push_back({add(rules_, {}), write_path()});
    return roots;
  }

 private:
  uint32_t write_path() {
    while (path_.size() > 1 || !path_.back().empty()) {
      if (path_.back().empty()) {
        path_.pop_back();
        repair_.leave();
        continue;
      }
      uint32_t tag = path_.back().front() & 3, number = path_.back().front() >> 2;
      path_.back() = path_.back().subspan(1);
      if (tag == Dag::kLeaf) {
        repair_.forest(atom({Op::Leaf, number}));
      } else if (tag != Dag::kInner) {
        repair_.unmatched(atom({tag == Dag::kOpen ? Op::Open : Op::Close, number}));
      } else if (shared_[number] != kNone) {
        repair_.forest(shared_[number]);
      } else {
        enter(number);
      }
    }
    path_.clear();
    return repair_.end();
  }

  void enter(uint32_t inner) {
    repair_.enter(atom({Op::Node, dag_.label(inner), repair_.hole()}));
    path_.push_back(dag_.children(inner));
  }

  uint32_t atom(Rule rule) {
    uint32_t& known = atoms_[{uint32_t(rule.op), rule.left}];
    if (!known) known = add(rules_, rule);  // not 0, since the hole comes earlier
    return known;
  }

  const Dag& dag_;
  Grammar& rules_;
  RePair& repair_;
  std::vector<uint32_t> shared_;
  std::vector<Trees> path_;  // the siblings still to write, on each level
  HashMap<Triple, uint32_t> atoms_;
};

}  // namespace

Grammar Builder::finish(const std::function<void()>& poll) {
  Grammar rules;
  RePair repair(rules, poll);
  auto roots = DagWriter(std::exchange(*this, {}), rules, repair).write();
  repair.run();
  for (auto [rule, begin] : roots) {
    uint32_t rest = repair.rest(begin);
    rules[rule] = rules[rest];
  }
  return reachable(rules, roots.back().rule);
}

}  // namespace fslp::shape
