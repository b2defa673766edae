// A block on its way into an archive: its parts, before any codec has seen them.
#pragma once

#include "archive/write/splitter.hpp"

namespace fslp::archive {

// After prepare(), all methods may run at once.
class BlockEncoder {
 public:
  struct ColumnSummary {
    uint32_t family;  // columns that differ only in where their nodes stand share one
    uint32_t values, bytes;
  };

  explicit BlockEncoder(std::unique_ptr<RawBlock> block) : block_(std::move(block)) {}

  // Chooses the labels, and sorts the values into columns.
  void prepare();

  uint64_t text_size() const { return block_->text_size; }
  uint64_t first_line() const { return block_->first_line; }
  std::span<const Event> events() const { return block_->events; }
  const std::vector<Label>& labels() const { return labels_; }
  bool unresolved() const { return block_->unresolved; }
  // Whether a value has a byte that patterns use as a mark, as a character reference of XML 1.1
  // can give.
  bool has_marks() const;
  const Large<uint32_t>& order() const { return column_map_.order; }
  const std::vector<ColumnSummary>& columns() const { return summaries_; }

  // The shape in codec 1.
  std::string grammar(const Poll& poll) const;
  std::string spelling() const;
  // `streams` names the stream of each column.
  std::string outline(std::span<const uint32_t> streams) const;

  // The indexes in order() of these columns' values, from `first` to before `last`.
  std::vector<uint32_t> indexes(std::span<const uint32_t> columns, uint32_t first,
                                uint32_t last) const;
  // The values at these indexes, each with a NUL.
  std::string text(std::span<const uint32_t> indexes) const;
  // The first and last index of a range in which these columns have about `bytes` bytes.
  std::pair<uint32_t, uint32_t> sample(std::span<const uint32_t> columns, size_t bytes) const;

 private:
  std::string_view value(uint32_t index) const {
    return {block_->values.data() + starts_[index], starts_[index + 1] - starts_[index] - 1};
  }
  void index_values();

  std::unique_ptr<RawBlock> block_;
  std::vector<Label> labels_;
  std::vector<Traits> traits_;
  ColumnMap column_map_;
  std::vector<ColumnSummary> summaries_;
  std::vector<uint32_t> starts_;         // of each value in block_->values, and their end
  std::vector<uint32_t> by_column_;      // all indexes, column after column
  std::vector<uint32_t> column_starts_;  // in by_column_
};

}  // namespace fslp::archive
