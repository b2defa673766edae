#include "queries/column_reader.hpp"

#include <algorithm>

#include "archive/quotations.hpp"

namespace fslp::query {
namespace {

// The positions of all the values in a stream. Each piece is walked once, and where it comes again
// its positions are copied.
std::vector<uint32_t> positions_in(const EventProgram& program, uint32_t stream) {
  struct FirstUse {
    uint32_t rank = kAbsent;  // the number of values before it
    uint32_t offset = 0;
  };
  std::vector<uint32_t> counts = program.sums([&](const EventProgram::Terminal& terminal) {
    return std::ranges::count(terminal.streams, stream);
  });
  std::vector<FirstUse> first_uses(counts.size());
  std::vector<uint32_t> positions(counts[program.start()]);
  uint32_t rank = 0;
  auto enter = [&](uint32_t piece, uint32_t offset) {
    if (!counts[piece]) return false;
    FirstUse& first = first_uses[piece];
    if (first.rank == kAbsent) {
      first = {rank, offset};
      return true;
    }
    uint32_t shift = position_of(offset - first.offset, {});
    std::span earlier(&positions[first.rank], counts[piece]);
    std::ranges::transform(earlier, &positions[rank], [=](uint32_t it) { return it + shift; });
    rank += counts[piece];
    return false;
  };
  program.walk(enter, [&](const EventProgram::Terminal& terminal, uint32_t offset) {
    for (uint8_t role = 0; role < terminal.streams.size(); ++role) {
      if (terminal.streams[role] == stream) {
        positions[rank++] = position_of(offset, archive::Role(role));
      }
    }
  });
  return positions;
}

}  // namespace

ColumnReader::ColumnReader(const archive::Block& block, const EventProgram& program,
                           uint32_t stream, const ColumnCache& others)
    : positions_(positions_in(program, stream)) {
  if (stream == block.stream_count()) {
    shared_ = &block.blanks();
    return;
  }
  if (block.is_modelled(stream)) {
    // Such a codec is so slow that the block should keep the result, for printing the matches.
    shared_ = &block.stream(stream);
    return;
  }
  decoded_ = block.decode_stream(stream, uint32_t(positions_.size()));
  // A guide depends on no other stream, and a source only on a guide, so this does not go deep.
  const archive::BlockFields::Stream& fields = block.fields_of(stream);
  if (fields.guide) {
    const ColumnReader& guide = others.reader(program, *fields.guide);
    std::vector<uint32_t> codes =
        archive::guided_ranks(guide.entries(), guide.positions_, positions_);
    for (uint32_t& code : codes) code = decoded_.entry_of(code);
    decoded_.codes = std::move(codes);
  }
  if (fields.sources.empty()) return;
  std::vector<archive::QuotedSource> sources;
  for (auto [source, distance] : fields.sources) {
    const ColumnReader& quoted = others.reader(program, source);
    sources.push_back({{quoted.positions_, distance}, &quoted.entries()});
  }
  decoded_ = archive::expand_quotations(decoded_, positions_, sources, fields.expanded_size);
}

std::vector<uint32_t> ColumnReader::entries_at(std::span<const uint32_t> positions) const {
  std::vector<uint32_t> found;
  found.reserve(positions.size());
  auto rank =
      uint32_t(std::ranges::lower_bound(positions_, positions.front()) - positions_.begin());
  for (uint32_t position : positions) {
    while (positions_[rank] < position) ++rank;
    found.push_back(entries().entry_of(rank));
  }
  return found;
}

std::vector<uint32_t> ColumnReader::positions_with(std::span<const uint8_t> flags) const {
  std::vector<uint32_t> found;
  const archive::Entries& values = entries();
  for (uint32_t rank = 0; rank < positions_.size(); ++rank) {
    if (flags[values.entry_of(rank)]) found.push_back(positions_[rank]);
  }
  return found;
}

}  // namespace fslp::query
