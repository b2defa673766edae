// Numbers the children of each open node by name, in constant time for each.
#pragma once

#include <utility>
#include <vector>

#include "core/text.hpp"

namespace fslp {

class Ordinals {
 public:
  uint64_t next(std::string_view name, size_t depth) {
    auto found = counts_.find(name);
    Count& count = (found != counts_.end() ? found : counts_.emplace(name, Count()).first)->second;
    if (count.depth != depth) {
      outer_.emplace_back(&count, count);
      count = {depth, 0};
    }
    return ++count.seen;
  }

  void leave(size_t depth) {
    for (; !outer_.empty() && outer_.back().first->depth == depth; outer_.pop_back()) {
      *outer_.back().first = outer_.back().second;
    }
  }

 private:
  struct Count {
    size_t depth = 0;
    uint64_t seen = 0;
  };
  TextMap<Count> counts_;
  std::vector<std::pair<Count*, Count>> outer_;  // the counts that deeper nodes have displaced
};

}  // namespace fslp
