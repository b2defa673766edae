// What the base has of a text that pairing calls new. Nothing here is part of the format.
#pragma once

#include "archive/deltas/scanner.hpp"

namespace fslp::deltas {

// Finds whole nodes of the base, wherever they stand.
class NodeFinder {
 public:
  // Neighbouring nodes of the new text that are neighbours in the base too.
  struct Found {
    Range now;
    uint64_t old_start, nodes;
  };

  explicit NodeFinder(Scanner& base) : base_(base) {}

  // The outermost nodes in a range of the new text that the base has and that are worth naming.
  std::vector<Found> find(Scanner& text, Range range);

 private:
  uint64_t& slot_for(uint64_t hash);

  Scanner& base_;
  // Each has the top of a node's hash, a flag, and 1 + its start. They are filled on first use.
  Large<uint64_t> slots_;
};

inline constexpr uint64_t kPrimerUnit = 256;

// The pieces of the base, by their numbers, that share the most with `values`. A codec that has
// seen them first packs the values better. They take at most `budget` bytes.
std::vector<uint64_t> choose_primer(const Spool& base, std::string_view values, uint64_t budget);

}  // namespace fslp::deltas
