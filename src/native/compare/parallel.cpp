#include "compare/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <vector>

namespace fslp {
namespace {

void share_out(std::span<const uint32_t> items, size_t threads,
               FunctionRef<void(size_t, size_t)> work) {
  constexpr size_t kBatch = 512;
  std::atomic<size_t> next = 0;
  on_threads(threads, [&](size_t thread) {
    try {
      for (size_t first; (first = next.fetch_add(kBatch)) < items.size();) {
        for (uint32_t item : items.subspan(first, std::min(kBatch, items.size() - first))) {
          work(thread, item);
        }
      }
    } catch (...) {
      next = items.size();
      throw;
    }
  });
}

}  // namespace

void share_out_pairs(size_t items, std::span<Tape* const> new_tapes,
                     FunctionRef<Ref(size_t)> new_node, FunctionRef<void(size_t, size_t)> work) {
  constexpr uint64_t kStretch = 1 << 25;
  std::vector<std::vector<uint32_t>> turns(new_tapes[0]->end() / kStretch + 1);
  for (uint32_t item = uint32_t(items); item--;) turns[new_node(item) / kStretch].push_back(item);
  struct Lent : Spool::Window {
    std::span<Tape* const> tapes;
    ~Lent() {
      for (Tape* tape : tapes) tape->spool().look_through(nullptr);
    }
  } window;
  window.tapes = new_tapes;
  auto is_later = [&](uint32_t a, uint32_t b) { return new_node(a) > new_node(b); };
  for (size_t number = 0; number < turns.size(); ++number) {
    const std::vector<uint32_t>& turn = turns[number];
    if (turn.size() >= kWorthAThread && !std::is_sorted(turn.begin(), turn.end(), is_later)) {
      new_tapes[0]->spool().fill(window, number * kStretch, (number + 1) * kStretch);
      for (Tape* tape : new_tapes) tape->spool().look_through(&window);
    }
    share_out(turn, new_tapes.size(), work);
  }
}

}  // namespace fslp
