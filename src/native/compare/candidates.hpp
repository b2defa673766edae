// Finds the subtrees that may be related to a given one, without trying all pairs.
//
// Each leaf of a subtree is a feature: the names that lead to it, and its value. A related subtree
// must have each feature too, or for a number one that is near enough. So it is enough to try those
// that have the rarest one.
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "compare/tape.hpp"
#include "compare/tolerances.hpp"

namespace fslp {

class CandidateIndex {
 public:
  // A feature that a candidate must have.
  struct Demand {
    uint64_t key;
    double low, high;
    // The same for the subtree's next number, which is kept beside this one in the index. It rules
    // out most of a long stretch without a look elsewhere in memory.
    double next_low = -HUGE_VAL, next_high = HUGE_VAL;
  };
  // The stretch of the index that meets the rarest demand, and the few rarest demands.
  struct Query {
    size_t begin, end;
    std::array<Demand, 3> rarest;
    size_t demands = 0;
  };
  // The state of one pass over the candidates of a query.
  struct Cursor {
    const Query* query;
    size_t at;
    bool among_wildcards = false;
  };
  static constexpr uint32_t kEnd = UINT32_MAX;

  explicit CandidateIndex(const Relaxation& relaxation) : relaxation_(relaxation) {}

  // Items are added in the order of their numbers, and then the index is sorted once.
  void add(uint32_t item, Tape& tape, Ref subtree);
  void sort();

  Query query(Tape& tape, Ref subtree);
  // The next candidate that has not been retired, or kEnd. Numbers come in ascending order.
  uint32_t next(Cursor& cursor);
  void retire(uint32_t item) { retired_in_[item] = round_; }
  void bring_all_back() { ++round_; }

 private:
  struct Feature {
    uint64_t key;
    double number, next_number;
    uint32_t item;
  };
  // For an entry of a retired item: where to go on, as in a union-find structure.
  struct Shortcut {
    uint32_t round = 0;
    size_t to = 0;
  };

  bool find_features(Tape& tape, Ref subtree, bool with_reach);
  void link_numbers();
  std::pair<size_t, size_t> stretch_of(const Demand& demand) const;
  bool meets(uint32_t item, const Demand& demand) const;
  size_t skip_retired(size_t at, size_t end);

  const Relaxation& relaxation_;
  std::vector<Demand> found_;
  std::vector<Feature> sorted_;
  std::vector<std::pair<uint64_t, double>> by_item_;
  std::vector<size_t> starts_;  // of each item in `by_item_`
  std::pair<size_t, size_t> wildcards_;
  std::vector<uint32_t> retired_in_;
  std::vector<Shortcut> shortcuts_;
  uint32_t round_ = 1;
};

}  // namespace fslp
