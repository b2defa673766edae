#include "queries/column_reader.hpp"

#include <algorithm>

namespace fslp::query {

ColumnReader::ColumnReader(const EventProgram& program, uint32_t stream)
    : program_(program),
      stream_(stream),
      counts_(program.sums([&](const EventProgram::Terminal& terminal) {
        return std::ranges::count(terminal.streams, stream);
      })) {}

ColumnReader::ColumnReader(const archive::Block& block, const EventProgram& program,
                           uint32_t stream)
    : ColumnReader(program, stream) {
  if (stream == block.stream_count()) {
    shared_ = &block.blanks();
    return;
  }
  std::optional<uint32_t> guide = block.guide_of(stream);
  if (block.is_modelled(stream) || (guide && block.is_modelled(*guide))) {
    // Such a codec is so slow that the block should keep the result, for printing the matches.
    shared_ = &block.stream(stream);
    return;
  }
  decoded_ = block.decode_stream(stream, size());
  if (guide) {
    ColumnReader sorter(program, *guide);
    std::vector<uint32_t> codes = archive::guided_ranks(block.decode_stream(*guide, sorter.size()),
                                                        sorter.positions(), positions());
    for (uint32_t& code : codes) code = decoded_.entry_of(code);
    decoded_.codes = std::move(codes);
  }
}

// Calls `take(rank, position)` for each value in the pieces that `enter(ranks, positions)` admits.
// The rank of a value is the number of values before it, and `enter` is told the rank and the
// position at which a piece ends.
template <class Enter, class Take>
void ColumnReader::walk(Enter enter, Take take) const {
  uint32_t rank = 0;
  program_.walk(
      [&](uint32_t piece, uint32_t offset) {
        uint32_t count = counts_[piece];
        if (count &&
            enter(rank + count, position_of(offset + program_.pieces()[piece].events, {}))) {
          return true;
        }
        rank += count;
        return false;
      },
      [&](const EventProgram::Terminal& terminal, uint32_t offset) {
        for (uint8_t role = 0; role < terminal.streams.size(); ++role) {
          if (terminal.streams[role] == stream_)
            take(rank++, position_of(offset, archive::Role(role)));
        }
      });
}

std::vector<uint32_t> ColumnReader::positions() const {
  std::vector<uint32_t> all(size());
  walk([](uint32_t, uint32_t) { return true; },
       [&](uint32_t rank, uint32_t position) { all[rank] = position; });
  return all;
}

std::vector<uint32_t> ColumnReader::entries_at(std::span<const uint32_t> positions) const {
  std::vector<uint32_t> found;
  found.reserve(positions.size());
  if (positions.size() == size()) {
    for (uint32_t rank = 0; rank < size(); ++rank) found.push_back(entries().entry_of(rank));
    return found;
  }
  auto next = [&] { return found.size() < positions.size() ? positions[found.size()] : kAbsent; };
  walk([&](uint32_t, uint32_t end) { return next() < end; },
       [&](uint32_t rank, uint32_t position) {
         if (position == next()) found.push_back(entries().entry_of(rank));
       });
  return found;
}

std::vector<uint32_t> ColumnReader::positions_with(std::span<const uint8_t> flags) const {
  std::vector<uint32_t> found;
  const archive::Entries& values = entries();
  uint32_t next = 0, total = size();
  auto seek = [&] {
    while (next < total && !flags[values.entry_of(next)]) ++next;
  };
  seek();
  walk([&](uint32_t end, uint32_t) { return next < end; },
       [&](uint32_t rank, uint32_t position) {
         if (rank != next) return;
         found.push_back(position);
         ++next;
         seek();
       });
  return found;
}

}  // namespace fslp::query
