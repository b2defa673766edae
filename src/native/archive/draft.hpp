// A block on its way into an archive: its parts, before any codec has seen them.
#pragma once

#include "archive/splitter.hpp"

namespace fslp::archive {

// After prepare(), all methods may run at once.
class Draft {
 public:
  struct ColumnSummary {
    uint32_t family;  // columns that differ only in where their nodes stand share one
    uint32_t values, bytes;
  };

  explicit Draft(std::unique_ptr<Cut> cut) : cut_(std::move(cut)) {}

  // Settles the alphabet and sorts the values into columns.
  void prepare();

  uint64_t text_size() const { return cut_->text_size; }
  size_t events() const { return cut_->events.size(); }
  bool unresolved() const { return cut_->unresolved; }
  const Large<uint32_t>& order() const { return routing_.order; }
  const std::vector<ColumnSummary>& columns() const { return summaries_; }

  std::string shape(const Poll& poll) const;
  std::string spelling() const;
  // `streams` names the stream of each column.
  std::string outline(std::span<const uint32_t> streams) const;

  // The places in order() of these columns' values, from `first` to before `last`.
  std::vector<uint32_t> places(std::span<const uint32_t> columns, uint32_t first,
                               uint32_t last) const;
  // The values at these places, each with a NUL.
  std::string text(std::span<const uint32_t> places) const;
  // The same, sorted by the latest value at one of the places `guide`.
  std::string guided_text(std::span<const uint32_t> places, std::span<const uint32_t> guide) const;
  // The first and last place of a stretch in which these columns have about `bytes` bytes.
  std::pair<uint32_t, uint32_t> sample(std::span<const uint32_t> columns, size_t bytes) const;
  // The columns of the values just before these places, each with how often, the commonest first.
  std::vector<std::pair<uint32_t, uint32_t>> forerunners(std::span<const uint32_t> places) const;

 private:
  std::string_view value(uint32_t place) const {
    return {cut_->values.data() + starts_[place], starts_[place + 1] - starts_[place] - 1};
  }
  std::vector<bool> find_map_members() const;
  void settle_labels();
  void index_values();

  std::unique_ptr<Cut> cut_;
  Strings labels_;
  std::vector<Traits> traits_;
  Routing routing_;
  std::vector<ColumnSummary> summaries_;
  std::vector<uint32_t> starts_;         // of each value in cut_->values, and their end
  std::vector<uint32_t> by_column_;      // all places, column after column
  std::vector<uint32_t> column_starts_;  // in by_column_
};

}  // namespace fslp::archive
