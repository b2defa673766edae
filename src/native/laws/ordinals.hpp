// Numbers the children of each open node by name, in constant time for each.
#pragma once

#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "core/hash_table.hpp"

namespace fslp {

class Ordinals {
 public:
  uint64_t next(std::string_view name, size_t depth) {
    auto keep = [&](std::string_view fresh) -> std::string_view {
      return names_.emplace_back(fresh);
    };
    uint32_t number = numbers_(name, keep);
    if (number == counts_.size()) counts_.emplace_back();
    Count& count = counts_[number];
    if (count.depth != depth) {
      outer_.emplace_back(number, count);
      count = {depth, 0};
    }
    return ++count.seen;
  }

  void leave(size_t depth) {
    for (; !outer_.empty() && counts_[outer_.back().first].depth == depth; outer_.pop_back()) {
      counts_[outer_.back().first] = outer_.back().second;
    }
  }

 private:
  struct Count {
    size_t depth = 0;
    uint64_t seen = 0;
  };
  std::deque<std::string> names_;
  Numbering<std::string_view> numbers_;  // of `names_`, and the indices of `counts_`
  std::vector<Count> counts_;
  std::vector<std::pair<uint32_t, Count>> outer_;  // the counts that deeper nodes have displaced
};

}  // namespace fslp
