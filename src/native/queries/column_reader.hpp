// Reading chosen values of a block without expanding its grammar.
#pragma once

#include "archive/read/lazy.hpp"
#include "queries/event_program.hpp"

namespace fslp::query {

// Where a value stands in its block: the offset of its node's event, and its role.
inline uint32_t position_of(uint32_t offset, archive::Role role) {
  return offset << 2 | uint32_t(role);
}
inline uint32_t offset_at(uint32_t position) { return position >> 2; }
inline archive::Role role_at(uint32_t position) { return archive::Role(position & 3); }

class ColumnCache;

// One of a block's streams, decoded. Positions are in ascending order.
class ColumnReader {
 public:
  // `others` gives the streams that this one is sorted by, or quotes.
  ColumnReader(const archive::Block& block, const EventProgram& program, uint32_t stream,
               const ColumnCache& others);

  const archive::Entries& entries() const { return shared_ ? *shared_ : decoded_; }
  // The entry of the value at each of one or more positions, which must all be in this stream.
  std::vector<uint32_t> entries_at(std::span<const uint32_t> positions) const;
  // The positions of the values whose entries are flagged.
  std::vector<uint32_t> positions_with(std::span<const uint8_t> flags) const;

 private:
  std::vector<uint32_t> positions_;           // of all the values
  archive::Entries decoded_;                  // in document order
  const archive::Entries* shared_ = nullptr;  // in its place, entries that the block keeps
};

// Decodes each of a block's streams when it is first asked for. Threads may share one.
class ColumnCache {
 public:
  explicit ColumnCache(const archive::Block& block)
      : block_(block), readers_(block.stream_count() + 1) {}

  const ColumnReader& reader(const EventProgram& program, uint32_t stream) const {
    return readers_[stream].get([&] { return ColumnReader(block_, program, stream, *this); });
  }

 private:
  const archive::Block& block_;
  std::vector<archive::Lazy<ColumnReader>> readers_;  // the last is for the blanks
};

}  // namespace fslp::query
