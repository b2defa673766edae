// Which child of an old node became which child of a new one.
//
// A diff pairs nodes under laws, on tapes that hold both trees, for a person to read. A delta needs
// equal bytes, on texts that may be larger than the memory, and a doubtful pair costs it only a few
// bytes. Nothing here is part of the format.
#pragma once

#include "archive/deltas/scanner.hpp"

namespace fslp::deltas {

struct Pairs {
  std::vector<uint32_t> partners;  // for each new child, an old one or kAbsent
  std::vector<bool> are_equal;     // by their hashes, which the writer's proof makes up for
};

Pairs pair_children(Scanner& base, const Children& old, Scanner& text, const Children& now);

}  // namespace fslp::deltas
