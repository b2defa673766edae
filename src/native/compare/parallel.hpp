// Running the parts of a comparison on several threads.
#pragma once

#include <atomic>
#include <future>
#include <vector>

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

}  // namespace fslp
