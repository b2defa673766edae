// The values of the nodes of a block that have certain labels and parents.
#pragma once

#include "archive/read/block.hpp"

namespace fslp::archive {

// The masks have a byte for each label, and `parents` has one more, for roots.
struct Selection {
  std::string_view labels, parents;
  bool keys;  // the keys of keyed members are wanted, and not the values
  bool raw;   // as written
};

// Values back to back, with the end of each.
struct Values {
  std::string data;
  std::vector<uint32_t> ends;
};

// In document order. Only the streams that hold these values are decoded.
Values select_values(const Block& block, const Selection& selection);

}  // namespace fslp::archive
