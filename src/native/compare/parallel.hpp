// Running the parts of a comparison on several threads.
#pragma once

#include <span>

#include "compare/tape.hpp"
#include "core/threads.hpp"

namespace fslp {

// With fewer items than this, starting a thread costs more than it saves.
inline constexpr size_t kWorthAThread = 1 << 11;

// Calls `work` for the old side and for the new one, each of which may use only its own tape.
inline void on_both_sides(bool at_once, FunctionRef<void(size_t side)> work) {
  at_once ? on_threads(2, work) : (work(0), work(1));
}

// Shares out pairs of nodes that come in the order of the old tape, and may jump about on the new
// one. They are taken in turns, each for one stretch of the new tape, which is in memory meanwhile.
// `new_tapes` has each thread's share of that tape, and `new_node` gives an item's node on it.
// `data_of` gives the address that the work on an item reads first, which is prefetched.
// A failure stops all threads soon.
void share_out_pairs(size_t items, std::span<Tape* const> new_tapes,
                     FunctionRef<Ref(size_t item)> new_node,
                     FunctionRef<const void*(size_t item)> data_of,
                     FunctionRef<void(size_t thread, size_t item)> work);

}  // namespace fslp
