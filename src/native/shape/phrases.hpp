// Codec 2 of docs/specifications/format-shape.md: the events as a row of short phrases, a byte for
// each. It is for shapes with little to share, such as shuffled ones, whose grammar would be large
// and slow to decode. A general codec then packs the bytes.
#pragma once

#include <span>

#include "shape/bytes.hpp"
#include "shape/shape.hpp"

namespace fslp::shape {

// Reads an event that is written as a number. Throws Error unless its label is below `labels`.
Event read_event(bytes::ByteReader& in, uint32_t labels);

// Two parts, to be joined: the table with the events that it lacks, and then the row.
std::vector<std::string> encode_phrases(std::span<const Event> events);

// Safe on any bytes: throws Error unless they give `count` events with labels below `labels`.
Large<Event> decode_phrases(std::string_view bytes, uint32_t labels, uint32_t count);

}  // namespace fslp::shape
