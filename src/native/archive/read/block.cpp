#include "archive/read/block.hpp"

#include <numeric>

#include "archive/quotations.hpp"
#include "shape/records.hpp"

namespace fslp::archive {

Block::Block(BlockFields fields)
    : fields_(std::move(fields)),
      outline_(with_slack(fields_.outline)),
      shape_(fields_.shape),
      streams_(stream_count()) {
  fields_.outline = fields_.shape = {};
  if (event_count() > kMaxBlockEvents) damaged("a block has too many events");
  read_outline();

  // Only what a DTD supplies can be longer than the text. Each event has at most two NULs.
  uint64_t values = 0;
  for (const auto& stream : fields_.streams) values += stream.expanded_size;
  if (values > text_size() + 2 * event_count() &&
      std::ranges::none_of(traits_, &Traits::is_resolved)) {
    damaged("the values are too large for their block");
  }
}

void Block::read_outline() {
  ByteReader in(without_slack(outline_));
  uint64_t events = event_count();
  // A label belongs to an event or to an ancestor, and each ancestor but one has an event.
  for (uint32_t count = in.below(std::min(uint64_t(in.left()), events + 2)); count--;) {
    traits_.push_back(labels_.emplace_back(read_label(in, fields_.has_literals)).traits);
    stores_values_ |= traits_.back().stored_values() > 0;
  }
  start_.depth = in.varint();
  for (uint32_t count = in.below(std::min(start_.depth, events + 1) + 1); count--;) {
    start_.ancestors.push_back(in.below(labels_.size()));
  }
  if (start_.depth && start_.ancestors.empty()) damaged("a block has no parent");
  while (in.left()) {
    if (stream_of_.size() >= 2 * events) damaged("a block has too many columns");
    stream_of_.push_back(in.below(stream_count()));
  }
  if (stream_count() > stream_of_.size()) damaged("a stream has no column");
}

const shape::Grammar& Block::grammar() const {
  return grammar_.get([&] {
    shape::Grammar grammar = shape::decode(shape_, uint32_t(labels_.size()), event_count());
    if (shape::declared_events(shape_) != event_count()) damaged("a shape has the wrong size");
    return grammar;
  });
}

const Large<Event>& Block::events() const {
  return events_.get([&] {
    if (has_grammar()) return shape::expand(grammar());
    Large<Event> events = shape::decode_events(shape_, uint32_t(labels_.size()), event_count());
    if (events.size() != event_count()) damaged("a shape has the wrong size");
    return events;
  });
}

const ColumnMap& Block::column_map() const {
  return column_map_.get([&] {
    ColumnMap map = map_columns(events(), traits_, start_);
    if (map.columns.size() != stream_of_.size()) damaged("the columns do not fit the shape");
    return map;
  });
}

const std::vector<uint32_t>& Block::stream_sizes() const {
  return stream_sizes_.get([&] {
    std::vector<uint32_t> sizes(stream_count());
    const ColumnMap& map = column_map();
    for (size_t column = 0; column < map.sizes.size(); ++column) {
      sizes[stream_of_[column]] += map.sizes[column];
    }
    return sizes;
  });
}

const Block::ValueIndexes& Block::value_indexes() const {
  return value_indexes_.get([&] {
    const Large<uint32_t>& order = column_map().order;
    ValueIndexes indexes{Large<uint32_t>(order.size()), {0}};
    for (uint32_t size : stream_sizes()) indexes.starts.push_back(indexes.starts.back() + size);
    std::vector<uint32_t> next = indexes.starts;
    for (uint32_t i = 0; i < order.size(); ++i) indexes.all[next[stream_of_[order[i]]]++] = i;
    return indexes;
  });
}

Entries Block::decode_stream(uint32_t index, uint32_t count) const {
  const BlockFields::Stream& stream = fields_.streams[index];
  std::vector<uint32_t> columns;
  if (stream.needs_columns) {
    for (uint32_t value : value_indexes().of(index)) columns.push_back(column_map().order[value]);
  }
  return to_entries(stream.layout, fields_.unpack(index, columns), count, stream.size);
}

const Entries& Block::stream(uint32_t index) const {
  return streams_[index].get([&] {
    Entries entries = decode_stream(index, stream_sizes()[index]);
    if (std::optional<uint32_t> guide = guide_of(index)) {
      const ValueIndexes& indexes = value_indexes();
      std::vector<uint32_t> codes =
          guided_ranks(stream(*guide), indexes.of(*guide), indexes.of(index));
      for (uint32_t& code : codes) code = entries.entry_of(code);
      entries.codes = std::move(codes);
    }
    std::vector<QuotedSource> sources;
    for (auto [source, distance] : fields_of(index).sources) {
      sources.push_back({QuotedValues(value_indexes().of(source), distance), &stream(source)});
    }
    if (sources.empty()) return entries;
    return expand_quotations(entries, value_indexes().of(index), sources,
                             fields_of(index).expanded_size);
  });
}

const SpellingTable& Block::spelling() const {
  return spelling_.get(
      [&] { return SpellingTable(fields_.unpack(stream_count(), {}), event_count()); });
}

const Entries& Block::blanks() const {
  return blanks_.get([&] { return find_blanks(); });
}

Entries Block::find_blanks() const {
  const SpellingTable& table = spelling();
  const Large<Event>& all = events();
  SpellingReader spellings(table, all, traits_);
  OpenNodes path(start_);
  Entries blanks;
  Numbering<uint64_t> numbers;  // of each spelling with each width of indentation
  uint64_t total = 0;
  for (size_t i = 0; i < all.size(); path.pass(all[i++])) {
    const Spelling& spelling = spellings.next(i, path);
    if (all[i].step() == Step::Close || !traits_[all[i].label()].is_spelled()) continue;
    uint64_t indent = spellings.indent(spelling, path);
    total += spelling.line.size() + indent + spelling.before.size();
    if (total > text_size()) damaged("a block unfolds beyond its size");
    blanks.codes.push_back(numbers(indent << 32 | uint64_t(&spelling - table.all.data())));
    if (blanks.codes.back() < blanks.entry_count()) continue;
    std::string text(spelling.line);
    text.append(indent, table.unit.data()[0]).append(spelling.before);
    put_string(blanks.text, std::string_view(text).substr(text.find_last_not_of(" \t\r\n") + 1));
    blanks.starts.push_back(uint32_t(blanks.text.size()));
  }
  blanks.text.append(kSlack, 0);
  return blanks;
}

}  // namespace fslp::archive
