// Codec 3 of docs/specifications/format-shape.md: a few records, and a byte for each use of one. It
// is for the same records in an irregular order. Their grammar would be slow to decode, and would
// hide how often each of them occurs. Only release 1.1 wrote it.
#pragma once

#include "shape/shape.hpp"

namespace fslp::shape {

// Safe on any bytes: throws Error unless they give `count` events with labels below `labels`.
//
// With `sorts`, equal records among adjacent siblings are brought together, so that the grammar is
// logarithmic in their number. Each record that moves starts with an inner node, and so does the
// one after it. So no two leaves become neighbours.
Grammar decode_records(std::string_view bytes, uint32_t labels, uint32_t count, bool sorts);

}  // namespace fslp::shape
