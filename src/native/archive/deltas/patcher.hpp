// Reading a delta: from its base and its edits to the new text.
#pragma once

#include "archive/deltas/edits.hpp"

namespace fslp::deltas {

// For each part of a delta, call follow(), then set_values(), and then next() until it gives
// nothing. Safe on any bytes: throws Error unless they give a text of the declared size.
class Patcher {
 public:
  Patcher(const Spool& base, uint32_t syntax, archive::Poll poll);

  // Follows the edits through the base, and returns the column of each value that they need.
  const std::vector<uint32_t>& follow(std::string_view edits, std::string_view ranks,
                                      uint64_t size);
  void set_values(std::string values, bool is_sorted);
  // About `size` more bytes of the part's text.
  std::string next(size_t size);
  void finish() const;

 private:
  struct Piece {
    Range old;
    Op op;  // kChange, kInsert, or kFetch for any copy
  };

  void act(Op op, archive::ByteReader& edits, RankReader& ranks);
  uint32_t take(uint32_t rank);
  uint32_t take_next(RankReader& ranks);
  void copy(Range range);
  void spend(uint64_t size);

  Scanner base_;
  std::vector<Siblings> open_;
  bool has_gap_ = false;
  uint64_t fetched_ = 0;  // where the last fetch ended

  // Of one part:
  uint64_t missing_ = 0;  // bytes of its text
  Large<Piece> pieces_;
  Numbering<std::string> column_numbers_;
  std::vector<uint32_t> columns_;
  std::string value_bytes_;
  std::vector<std::string_view> values_;
  size_t next_piece_ = 0, next_value_ = 0;
};

}  // namespace fslp::deltas
