// Reading chosen values of a block without expanding its grammar.
#pragma once

#include "queries/event_program.hpp"

namespace fslp::query {

// Where a value stands in its block: the offset of its node's event, and its role.
inline uint32_t position_of(uint32_t offset, archive::Role role) {
  return offset << 2 | uint32_t(role);
}
inline archive::Role role_at(uint32_t position) { return archive::Role(position & 3); }

// One of a block's streams, decoded, with the entries of some of its values.
class ColumnReader {
 public:
  // The positions are in ascending order, and each is that of a value of the stream.
  ColumnReader(const archive::Block& block, const EventProgram& program, uint32_t stream,
               std::span<const uint32_t> positions);

  const archive::Entries& entries() const { return blanks_ ? *blanks_ : decoded_; }
  // The entry of the value at `positions[index]`.
  uint32_t entry_of(uint32_t index) const {
    return entries().entry_of(ranks_.empty() ? index : ranks_[index]);
  }

 private:
  archive::Entries decoded_;
  const archive::Entries* blanks_ = nullptr;
  std::vector<uint32_t> ranks_;  // in the stream as it is stored; empty if all are wanted, in order
};

}  // namespace fslp::query
