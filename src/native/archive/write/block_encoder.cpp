#include "archive/write/block_encoder.hpp"

#include <bit>

#include "archive/layouts.hpp"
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
  for (char byte : block_->values) found |= uint8_t(byte - kNumber) < kUpperHex;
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

}  // namespace fslp::archive
