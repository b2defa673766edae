// Evaluating the rules of a grammar from the top down, each once for every state that reaches it,
// and with no recursion.
#pragma once

#include <optional>

#include "core/hash_table.hpp"

namespace fslp::query {

// Remembers the outcomes of runs. A run is a rule, the state before it, and the state after
// whatever fills its hole. The state before a rule is never kAbsent.
template <class Outcome>
class RunMemo {
 public:
  explicit RunMemo(size_t rules) : first_runs_(rules) {}

  // Sets `outcome` if the run is known. Otherwise it schedules the run, and returns false.
  bool known(Triple run, Outcome& outcome) {
    auto [rule, before, filled] = run;
    const FirstRun& first = first_runs_[rule];
    const Outcome* found = first.before == before && first.filled == filled ? &first.outcome
                           : first.before == kAbsent                        ? nullptr
                                                                            : other_runs_.find(run);
    if (found) {
      outcome = *found;
    } else {
      pending_.push_back(run);
    }
    return found;
  }

  // Returns the outcome of a run, or nothing if that takes more than `most_runs` new runs.
  // `attempt(run, outcome)` asks known() for the runs that it depends on. If one is not known, it
  // returns false, and is called again after that one.
  template <class Attempt>
  std::optional<Outcome> evaluate(Triple start, Attempt attempt, size_t most_runs = SIZE_MAX) {
    Outcome outcome;
    known(start, outcome);
    while (!pending_.empty()) {
      Triple run = pending_.back();
      if (!attempt(run, outcome)) continue;
      if (!most_runs--) return std::nullopt;
      pending_.pop_back();
      if (FirstRun& first = first_runs_[run[0]]; first.before == kAbsent) {
        first = {run[1], run[2], outcome};
      } else {
        other_runs_[run] = outcome;
      }
    }
    return outcome;
  }

 private:
  // Most rules have only one run, which is found without hashing.
  struct FirstRun {
    uint32_t before = kAbsent, filled = 0;
    Outcome outcome;
  };

  std::vector<FirstRun> first_runs_;
  HashMap<Triple, Outcome> other_runs_;
  std::vector<Triple> pending_;
};

}  // namespace fslp::query
