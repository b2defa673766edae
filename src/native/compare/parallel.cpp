#include "compare/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <vector>

namespace fslp {
namespace {

constexpr uint64_t kStretch = 1 << 25;  // bytes of the new tape that are in memory at once

struct Assignment {
  uint32_t item;
  uint32_t offset;  // of the item's new node, from the start of its stretch
};

void share_out(std::span<const Assignment> turn, size_t threads,
               FunctionRef<void(Assignment)> prefetch_for, FunctionRef<void(size_t, size_t)> work) {
  constexpr size_t kBatch = 512, kPrefetchDistance = 2;
  std::atomic<size_t> next = 0;
  on_threads(threads, [&](size_t thread) {
    try {
      for (size_t first; (first = next.fetch_add(kBatch)) < turn.size();) {
        for (size_t at = first; at < std::min(first + kBatch, turn.size()); ++at) {
          if (at + kPrefetchDistance < turn.size()) prefetch_for(turn[at + kPrefetchDistance]);
          work(thread, turn[at].item);
        }
      }
    } catch (...) {
      next = turn.size();
      throw;
    }
  });
}

}  // namespace

void share_out_pairs(size_t items, std::span<Tape* const> new_tapes,
                     FunctionRef<Ref(size_t)> new_node, FunctionRef<const void*(size_t)> data_of,
                     FunctionRef<void(size_t, size_t)> work) {
  std::vector<std::vector<Assignment>> turns(new_tapes[0]->end() / kStretch + 1);
  for (uint32_t item = uint32_t(items); item--;) {
    Ref node = new_node(item);
    turns[node / kStretch].push_back({item, uint32_t(node % kStretch)});
  }
  struct Lent : Spool::Window {
    std::span<Tape* const> tapes;
    ~Lent() {
      for (Tape* tape : tapes) tape->spool().look_through(nullptr);
    }
  } window;
  window.tapes = new_tapes;
  for (size_t number = 0; number < turns.size(); ++number) {
    const std::vector<Assignment>& turn = turns[number];
    uint64_t start = number * kStretch;
    if (turn.size() >= kWorthAThread &&
        !std::ranges::is_sorted(turn, std::greater(), &Assignment::offset)) {
      new_tapes[0]->spool().fill(window, start, start + kStretch);
      for (Tape* tape : new_tapes) tape->spool().look_through(&window);
    }
    auto prefetch_for = [&](Assignment assignment) {
      prefetch(data_of(assignment.item));
      window.prefetch_before(start + assignment.offset);
    };
    share_out(turn, new_tapes.size(), prefetch_for, work);
  }
}

}  // namespace fslp
