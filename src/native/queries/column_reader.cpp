#include "queries/column_reader.hpp"

#include <algorithm>

namespace fslp::query {
namespace {

// How many values of one stream each piece of a program has.
class ValueCounts {
 public:
  ValueCounts(const EventProgram& program, uint32_t stream) : program_(program), stream_(stream) {
    counts_.reserve(program.pieces().size());
    for (const EventProgram::Piece& piece : program.pieces()) {
      counts_.push_back(piece.is_terminal() ? uint32_t(std::ranges::count(
                                                  program.terminals()[piece.right].streams, stream))
                                            : counts_[piece.left] + counts_[piece.right]);
    }
  }

  uint32_t total() const { return counts_[program_.start()]; }

  // Makes `take` see the position of each value that a terminal has in the stream.
  template <class Take>
  auto visitor(Take take) const {
    return [this, take](const EventProgram::Terminal& terminal, uint32_t offset) {
      for (uint8_t role = 0; role < terminal.streams.size(); ++role) {
        if (terminal.streams[role] == stream_) take(position_of(offset, archive::Role(role)));
      }
    };
  }

  // The positions of all the values.
  std::vector<uint32_t> positions() const {
    std::vector<uint32_t> all;
    all.reserve(total());
    program_.walk([&](uint32_t piece, uint32_t) { return counts_[piece] != 0; },
                  visitor([&](uint32_t position) { all.push_back(position); }));
    return all;
  }

  // How many values come before each of these. The pieces between them are not entered.
  std::vector<uint32_t> ranks(std::span<const uint32_t> wanted) const {
    std::vector<uint32_t> found;
    found.reserve(wanted.size());
    uint32_t rank = 0;
    auto next = [&] { return found.size() < wanted.size() ? wanted[found.size()] : kAbsent; };
    program_.walk(
        [&](uint32_t piece, uint32_t offset) {
          if (next() < position_of(offset + program_.pieces()[piece].events, {})) return true;
          rank += counts_[piece];
          return false;
        },
        visitor([&](uint32_t position) {
          if (position == next()) found.push_back(rank);
          ++rank;
        }));
    return found;
  }

 private:
  const EventProgram& program_;
  uint32_t stream_;
  std::vector<uint32_t> counts_;
};

}  // namespace

ColumnReader::ColumnReader(const archive::Block& block, const EventProgram& program,
                           uint32_t stream, std::span<const uint32_t> positions) {
  ValueCounts counts(program, stream);
  if (positions.size() < counts.total()) ranks_ = counts.ranks(positions);
  if (stream == block.stream_count()) {
    blanks_ = &block.blanks();
    return;
  }
  decoded_ = block.decode_stream(stream, counts.total());
  std::optional<uint32_t> guide = block.guide_of(stream);
  if (!guide) return;

  ValueCounts guide_counts(program, *guide);
  std::vector<uint32_t> stored =
      archive::guided_ranks(block.decode_stream(*guide, guide_counts.total()),
                            guide_counts.positions(), counts.positions());
  for (uint32_t& rank : ranks_) rank = stored[rank];
  if (ranks_.empty()) ranks_ = std::move(stored);
}

}  // namespace fslp::query
