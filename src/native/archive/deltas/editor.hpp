// Writing a delta: from two texts to the edits that turn one into the other.
#pragma once

#include "archive/deltas/edits.hpp"

namespace fslp::deltas {

// Some edits, before any codec has seen them.
struct Part {
  uint64_t size = 0;  // of the text that they give
  std::string edits, values;
  RankWriter ranks;
  std::vector<uint32_t> columns;  // of each value

  std::string values_by_column() const;
};

// Passes on parts of about `capacity` bytes. The new text must have no NUL.
void find_edits(const Spool& base, const Spool& text, uint32_t syntax, size_t capacity,
                const archive::Poll& poll, const std::function<void(const Part&)>& pass_on);

}  // namespace fslp::deltas
