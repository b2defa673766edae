#include "archive/write/block_encoder.hpp"

#include <bit>
#include <map>

#include "archive/layouts.hpp"
#include "archive/quotations.hpp"
#include "archive/write/relabeling.hpp"

namespace fslp::archive {

void BlockEncoder::prepare() {
  relabel(*block_);
  for (std::string_view text : block_->labels.all()) {
    traits_.push_back(labels_.emplace_back(parse_label(text)).traits);
  }
  column_map_ = map_columns(block_->events, traits_, block_->start);
  index_values();
}

void BlockEncoder::index_values() {
  Numbering<std::string_view> names;
  Numbering<uint64_t> families;
  for (const Column& column : column_map_.columns) {
    Traits traits = traits_[column.label];
    bool by_parent = !traits.is_named() && traits.kind() != Kind::Comment;
    uint32_t named = by_parent ? column.parent : column.label;
    uint64_t name = named == kTop ? 0 : names(labels_[named].name) + 1;
    uint64_t kind = column.role == Role::Key ? 0 : uint64_t(traits.kind());
    summaries_.push_back({families(name << 8 | kind << 2 | uint64_t(column.role)), 0, 0});
  }

  starts_.reserve(order().size() + 1);
  starts_.push_back(0);
  ByteReader values(block_->values);
  for (uint32_t column : order()) {
    uint32_t size = uint32_t(values.string().size() + 1);
    starts_.push_back(starts_.back() + size);
    ++summaries_[column].values;
    summaries_[column].bytes += size;
  }

  column_starts_.push_back(0);
  for (auto& summary : summaries_) column_starts_.push_back(column_starts_.back() + summary.values);
  std::vector<uint32_t> next = column_starts_;
  by_column_.resize(order().size());
  for (uint32_t index = 0; index < order().size(); ++index)
    by_column_[next[order()[index]]++] = index;
}

bool BlockEncoder::has_marks() const {
  uint8_t found = 0;  // without an early exit, the loop is vectorised
  for (char byte : block_->values)
    found |= (uint8_t(byte - kNumber) < kUpperHex) | is_quotation_mark(byte);
  return found;
}

std::string BlockEncoder::grammar(const Poll& poll) const {
  shape::Builder builder;
  builder.add(block_->events);
  return shape::encode(builder.finish(poll));
}

std::string BlockEncoder::spelling() const {
  std::string gaps, corrections;
  SpellingModel model(block_->events, traits_);
  OpenNodes path(block_->start);
  uint32_t gap = 0;
  for (size_t i = 0; i < events().size(); ++i) {
    uint32_t actual = block_->spelled[i];
    model.spell(i, path, [&](uint32_t guess) {
      if (guess != actual) {
        put_varint(gaps, gap);
        put_varint(corrections, actual == model.fresh() ? 0 : actual + 1);
      }
      gap = guess == actual ? gap + 1 : 0;
      return actual;
    });
    path.pass(block_->events[i]);
  }

  std::string out;
  put_string(out, block_->unit);
  put_string(out, block_->tail);
  put_varint(out, block_->spellings.all().size());
  for (std::string_view spelling : block_->spellings.all()) out.append(spelling);
  put_sized(out, gaps);
  return out.append(corrections);
}

std::string BlockEncoder::outline(std::span<const uint32_t> streams) const {
  std::string out;
  put_varint(out, traits_.size());
  for (std::string_view label : block_->labels.all()) out.append(label);
  put_varint(out, block_->start.depth);
  put_varint(out, block_->start.ancestors.size());
  for (uint32_t label : block_->start.ancestors) put_varint(out, label);
  for (uint32_t stream : streams) put_varint(out, stream);
  return out;
}

std::vector<uint32_t> BlockEncoder::indexes(std::span<const uint32_t> columns, uint32_t first,
                                            uint32_t last) const {
  std::vector<uint32_t> found;
  for (uint32_t column : columns) {
    auto begin = by_column_.begin() + column_starts_.at(column);
    auto end = by_column_.begin() + column_starts_.at(column + 1);
    found.insert(found.end(), std::lower_bound(begin, end, first),
                 std::lower_bound(begin, end, last));
  }
  if (columns.size() == 1) return found;

  // Sorts by a bitmap, as the indexes are dense.
  std::vector<uint64_t> bitmap(std::min<size_t>(last, order().size()) / 64 + 1);
  for (uint32_t index : found) bitmap[index / 64] |= uint64_t(1) << index % 64;
  found.clear();
  for (uint32_t word = first / 64; word < bitmap.size(); ++word) {
    for (uint64_t bits = bitmap[word]; bits; bits &= bits - 1) {
      found.push_back(word * 64 + uint32_t(std::countr_zero(bits)));
    }
  }
  return found;
}

std::string BlockEncoder::text(std::span<const uint32_t> indexes) const {
  size_t size = 0;
  for (uint32_t index : indexes) size += value(index).size() + 1;
  std::string out(size, 0);
  char* to = out.data();
  for (uint32_t index : indexes) to = std::ranges::copy(value(index), to).out + 1;
  return out;
}

std::string BlockEncoder::quoting_text(std::span<const uint32_t> indexes,
                                       std::span<const Source> sources) const {
  std::vector<QuotedValues> quoted;
  for (const Source& source : sources) quoted.emplace_back(source.indexes, source.distance);
  Quoter quoter;
  std::string out;
  for (uint32_t index : indexes) {
    for (size_t i = 0; i < sources.size(); ++i) {
      uint32_t number = quoted[i].number_for(index);
      quoter.set_source(i, number == kAbsent ? kEmpty : value(sources[i].indexes[number]));
    }
    quoter.write(value(index), out);
  }
  return out;
}

std::string BlockEncoder::guided_text(std::string own_text, std::span<const uint32_t> indexes,
                                      std::span<const uint32_t> guide) const {
  auto split = [](std::string values, size_t count) {
    auto size = uint32_t(values.size());
    return to_entries(Layout::Plain, std::move(values), uint32_t(count), size);
  };
  std::vector<uint32_t> ranks = guided_ranks(split(text(guide), guide.size()), guide, indexes);
  std::vector<uint32_t> sorted(indexes.size());
  for (uint32_t i = 0; i < indexes.size(); ++i) sorted[ranks[i]] = i;
  std::string out;
  out.reserve(own_text.size());
  Entries values = split(std::move(own_text), indexes.size());
  for (uint32_t i : sorted) put_string(out, values.value(i));
  return out;
}

std::pair<uint32_t, uint32_t> BlockEncoder::sample(std::span<const uint32_t> columns,
                                                   size_t bytes) const {
  std::vector<uint32_t> all = indexes(columns, 0, uint32_t(order().size()));
  if (all.empty()) return {0, 0};
  size_t first = all.size() / 2, last = first + 1;
  for (size_t size = 0; size < bytes && last - first < all.size();) {
    if (first) size += value(all[--first]).size() + 1;
    if (last < all.size()) size += value(all[last++]).size() + 1;
  }
  return {all[first], all[last - 1] + 1};
}

std::vector<std::pair<uint32_t, uint32_t>> BlockEncoder::preceding_columns(
    std::span<const uint32_t> indexes) const {
  constexpr uint32_t kReach = 3;
  Numbering<uint32_t> numbers;
  std::vector<std::pair<uint32_t, uint32_t>> found;
  for (uint32_t index : indexes) {
    for (uint32_t back = 1; back <= std::min(index, kReach); ++back) {
      uint32_t column = order()[index - back], number = numbers(column);
      if (number == found.size()) found.emplace_back(column, 0);
      found[number].second += kReach + 1 - back;
    }
  }
  std::ranges::stable_sort(found, std::greater(), [](auto& each) { return each.second; });
  return found;
}

std::vector<std::tuple<uint32_t, uint32_t, double>> BlockEncoder::promising_sources(
    std::span<const uint32_t> indexes, std::span<const uint32_t> streams) const {
  constexpr uint32_t kTried = 48, kLongestTried = 400, kReach = 32;
  std::map<std::pair<uint32_t, uint32_t>, size_t> spared;
  size_t total = 0;
  Quoter quoter;
  std::string out;
  std::vector<uint32_t> passed;  // the value's stream, and those between it and a source
  // An odd step meets all fields of a record, if their number is a power of two.
  for (size_t i = 0; i < indexes.size(); i += indexes.size() / kTried | 1) {
    uint32_t index = indexes[i];
    std::string_view own = value(index).substr(0, kLongestTried);
    total += own.size() + 1;
    for (int step : {-1, 1}) {
      passed = {streams[order()[index]]};
      uint32_t near = index + step;
      for (uint32_t left = kReach; left-- && near < order().size(); near += step) {
        uint32_t stream = streams[order()[near]];
        if (std::ranges::count(passed, stream)) continue;
        passed.push_back(stream);
        quoter.set_source(0, value(near));
        out.clear();
        spared[{stream, step < 0}] += quoter.write(own, out);
      }
    }
  }
  std::vector<std::tuple<uint32_t, uint32_t, double>> found;
  for (auto [source, bytes] : spared) {
    found.emplace_back(source.first, source.second, double(bytes) / double(total));
  }
  std::ranges::stable_sort(found, std::greater(), [](auto& each) { return std::get<2>(each); });
  return found;
}

}  // namespace fslp::archive
