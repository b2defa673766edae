// Running the parts of a comparison on several threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <span>
#include <vector>

#include "compare/tape.hpp"

namespace fslp {

// With fewer items than this, starting a thread costs more than it saves.
inline constexpr size_t kWorthAThread = 1 << 11;

// Calls `work` with each number below `threads`, with 0 on this thread, and waits for all.
template <class Work>
void on_threads(size_t threads, Work work) {
  std::vector<std::future<void>> helpers;
  for (size_t n = 1; n < threads; ++n) helpers.push_back(std::async(std::launch::async, work, n));
  work(size_t(0));
  for (auto& helper : helpers) helper.get();
}

// Calls `work` for the old side and for the new one, each of which may use only its own tape.
template <class Work>
void on_both_sides(bool at_once, Work work) {
  at_once ? on_threads(2, work) : (work(size_t(0)), work(size_t(1)));
}

// Calls `work` with a thread's number and each item's. A failure stops all threads soon.
template <class Work>
void share_out(size_t items, size_t threads, Work work) {
  constexpr size_t kBatch = 128;
  std::atomic<size_t> next = 0;
  on_threads(threads, [&](size_t thread) {
    try {
      for (size_t first; (first = next.fetch_add(kBatch)) < items;) {
        for (size_t item = first; item < items && item < first + kBatch; ++item) work(thread, item);
      }
    } catch (...) {
      next = items;
      throw;
    }
  });
}

// Shares out pairs of nodes that come in the order of the old tape, and may jump about on the new
// one. They are taken in turns, each for one stretch of the new tape, which is in memory meanwhile.
// `new_tapes` has each thread's share of that tape, and `new_node` gives an item's node on it.
template <class NewNode, class Work>
void share_out_pairs(size_t items, std::span<Tape* const> new_tapes, NewNode new_node, Work work) {
  constexpr uint64_t kStretch = 1 << 24;
  std::vector<std::vector<uint32_t>> turns(new_tapes[0]->end() / kStretch + 1);
  for (uint32_t item = uint32_t(items); item--;) turns[new_node(item) / kStretch].push_back(item);
  struct Lent : Spool::Window {
    std::span<Tape* const> tapes;
    ~Lent() {
      for (Tape* tape : tapes) tape->spool().look_through(nullptr);
    }
  } window;
  window.tapes = new_tapes;
  for (size_t number = 0; number < turns.size(); ++number) {
    const std::vector<uint32_t>& turn = turns[number];
    bool is_dense = turn.size() >= kWorthAThread;
    if (is_dense && !std::ranges::is_sorted(turn, std::greater(), new_node)) {
      new_tapes[0]->spool().fill(window, number * kStretch, (number + 1) * kStretch);
      for (Tape* tape : new_tapes) tape->spool().look_through(&window);
    }
    share_out(turn.size(), new_tapes.size(),
              [&](size_t thread, size_t i) { work(thread, turn[i]); });
  }
}

}  // namespace fslp
