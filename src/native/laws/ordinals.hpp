// Numbers the children of each open node by name, in constant time for each.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "core/hash_table.hpp"
#include "core/text.hpp"

namespace fslp {

class Ordinals {
 public:
  uint64_t next(std::string_view name, size_t depth) {
    uint32_t number = numbers_.number(
        hash_of(name), [&](uint32_t known) { return same_text(names_[known], name); });
    if (number == names_.size()) names_.emplace_back(name), counts_.emplace_back();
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
  HashIndex numbers_;
  std::vector<std::string> names_;
  std::vector<Count> counts_;
  std::vector<std::pair<uint32_t, Count>> outer_;  // the counts that deeper nodes have displaced
};

}  // namespace fslp
