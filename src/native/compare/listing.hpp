// The changes that reports list, each as an edit and one thing that it does.
#pragma once

#include "compare/edits.hpp"

namespace fslp {

// Keep in step with `Move` in src/fslp/compare/changes.py.
enum class Move : uint8_t { None, Reordered, Relocated, Renamed, Namespace, Wrapped, Unwrapped };

// The changes are numbered: first the edits in the order of the old input, then the reorderings.
struct Listing {
  Listing(Tapes tapes, Edit& top);

  // For each change, a hash that it shares just with those of its verb and its path without
  // positions.
  std::vector<uint64_t> likenesses() const;
  // For each change, a hash that it shares with those that make the same edit. For a reordering,
  // those are the others of its list.
  std::vector<uint64_t> contents(Tapes tapes) const;
  // The lines of the nodes that the changes name on one side, in order.
  std::vector<uint64_t> lines(Tape& tape, bool is_new) const;

  Large<Edit*> edits;
  std::vector<Move> moves;
};

// The edits of the nodes that a wrapper is around.
std::vector<Edit*> content_of_wrapper(const Edit& wrapper);

// Splits `numbers` into those with the same 64-bit value in `column`, in the order of their first
// members. Groups with fewer than `least` members are returned together, in their order.
std::pair<std::vector<std::vector<uint32_t>>, std::vector<uint32_t>> partition(
    std::span<const uint32_t> numbers, std::string_view column, size_t least);

}  // namespace fslp
