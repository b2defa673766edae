// From a block back to its text.
#pragma once

#include "archive/read/stored_values.hpp"

namespace fslp::archive {

// Writes the text of a block, piece by piece.
class TextWriter {
 public:
  // With `prolog_only`, the text ends with the first element's name.
  TextWriter(const Block& block, bool prolog_only);

  // About `size` more bytes, which last until the next call. Empty at the end. If `node_starts` is
  // given, it gets for each event the offset in those bytes at which its node starts.
  std::string_view next(size_t size, std::vector<size_t>* node_starts = nullptr);

 private:
  char* reserve(size_t used, uint64_t more);

  const Block& block_;
  const SpellingTable& table_;
  SpellingReader spellings_;
  StoredValues stored_;
  OpenNodes path_;
  size_t event_ = 0;
  uint64_t written_ = 0;
  bool prolog_only_, ended_ = false;
  std::string buffer_;
};

// For each event, how many lines end in the block before its node starts. One more number follows,
// for the whole block.
Large<uint32_t> count_lines(const Block& block);

}  // namespace fslp::archive
