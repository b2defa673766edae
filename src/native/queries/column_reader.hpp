// Reading chosen values of a block without expanding its grammar.
#pragma once

#include "queries/event_program.hpp"

namespace fslp::query {

// Where a value stands in its block: the offset of its node's event, and its role.
inline uint32_t position_of(uint32_t offset, archive::Role role) {
  return offset << 2 | uint32_t(role);
}
inline uint32_t offset_at(uint32_t position) { return position >> 2; }
inline archive::Role role_at(uint32_t position) { return archive::Role(position & 3); }

// One of a block's streams, decoded. Positions are in ascending order.
class ColumnReader {
 public:
  ColumnReader(const archive::Block& block, const EventProgram& program, uint32_t stream);

  const archive::Entries& entries() const { return shared_ ? *shared_ : decoded_; }
  // The entry of the value at each of these positions, all of which must be in this stream.
  std::vector<uint32_t> entries_at(std::span<const uint32_t> positions) const;
  // The positions of the values whose entries are flagged.
  std::vector<uint32_t> positions_with(std::span<const uint8_t> flags) const;

 private:
  void expand_quotations(const archive::Block& block, const EventProgram& program, uint32_t stream);

  std::vector<uint32_t> positions_;           // of all the values
  archive::Entries decoded_;                  // in document order
  const archive::Entries* shared_ = nullptr;  // in its place, entries that the block keeps
};

}  // namespace fslp::query
