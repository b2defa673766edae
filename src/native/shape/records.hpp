// Codec 3 of docs/specifications/format-shape.md: a few records, and a byte for each use of one. It
// is for the same records in an irregular order. Their grammar would be slow to decode, and would
// hide how often each of them occurs. Only release 1.1 wrote it.
#pragma once

#include "shape/shape.hpp"

namespace fslp::shape {

// Safe on any bytes: throws Error unless they give `count` events with labels below `labels`.
Grammar decode_records(std::string_view bytes, uint32_t labels, uint32_t count);

}  // namespace fslp::shape
