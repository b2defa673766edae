#include "archive/deltas/edits.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/sorting.hpp"

namespace fslp::deltas {

Siblings::Siblings(Children children, std::string_view name)
    : children_(std::move(children)), name_(name), left_(children_.size()), counts_(left_ + 1) {
  for (uint32_t node = 1; node <= left_; ++node) counts_[node] = node & -node;
}

uint32_t Siblings::rank_of(uint32_t index) const {
  uint32_t rank = 0;
  for (; index; index &= index - 1) rank += counts_[index];
  return rank;
}

uint32_t Siblings::take(uint32_t rank) {
  uint32_t index = 0;
  for (uint32_t step = std::bit_floor(children_.size()); step; step /= 2) {
    if (index + step > children_.size()) continue;
    if (uint32_t& count = counts_[index + step]; count <= rank) {
      rank -= count;
      index += step;
    } else {
      --count;
    }
  }
  --left_;
  return index;
}

Range Siblings::usual_gap(uint32_t index) const {
  uint32_t first = children_.level == Level::Nodes;
  uint32_t owner = written == first ? first : index + (index == first);
  return children_.gap(std::min(owner, children_.size() - 1));
}

std::string Siblings::column_key(uint32_t index, std::string_view own_name) const {
  if (!own_name.empty()) return std::string("n").append(own_name);
  return std::string{'i', char(std::min(index, 255u))}.append(name_);
}

void RankWriter::put(uint32_t rank, uint32_t bound) {
  int width = std::bit_width(bound) - 1;
  uint32_t shorter = (2u << width) - bound;
  if (rank >= shorter) {
    rank += shorter;
    ++width;
  }
  for (; width--; ++bits_) {
    if (bits_ % 8 == 0) bytes.push_back(0);
    bytes.back() = char(bytes.back() | (rank >> width & 1) << bits_ % 8);
  }
}

uint32_t RankReader::take(uint32_t bound) {
  int width = std::bit_width(bound) - 1;
  uint32_t shorter = (2u << width) - bound, rank = 0;
  while (width--) rank = 2 * rank + bit();
  return rank < shorter ? rank : 2 * rank + bit() - shorter;
}

uint32_t RankReader::bit() {
  if (bits_ / 8 == bytes_.size()) archive::damaged("a field runs past its end");
  uint64_t at = bits_++;
  return uint8_t(bytes_[at / 8]) >> at % 8 & 1;
}

void RankReader::expect_end() const {
  if ((bits_ + 7) / 8 != bytes_.size()) archive::damaged("bytes are left over");
}

std::vector<uint32_t> in_order_of_columns(std::span<const uint32_t> columns) {
  std::vector<uint32_t> order(columns.size());
  std::iota(order.begin(), order.end(), 0);
  sort_by(order, [&](uint32_t index) { return columns[index]; });
  return order;
}

}  // namespace fslp::deltas
