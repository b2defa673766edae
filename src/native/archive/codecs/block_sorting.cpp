// Every constant here is part of the format.
#include "archive/codecs/block_sorting.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "archive/codecs/binary_coder.hpp"
#include "archive/codecs/suffix_array.hpp"

namespace fslp::archive {
namespace {

// The inverse transform follows a chain of cache misses. So the text is cut into stretches, whose
// chains are followed side by side.
constexpr uint32_t kStretch = 1 << 15, kChains = 12;

// The probability of a 1, learned fast at first and then at a steady rate.
struct Counter {
  uint16_t probability = 32768, count = 0;

  void learn(int bit, int limit) {
    static constexpr auto kRates = [] {
      std::array<int, 256> rates{};
      for (int n = 0; n < 256; ++n) rates[n] = 65536 / (2 * n + 3);
      return rates;
    }();
    probability =
        uint16_t(probability + (((bit ? 65500 : 36) - probability) * kRates[count] >> 15));
    count += count < limit;
  }
};

// Codes positive numbers in Elias's gamma code, each bit by a weighted mean of three counters.
class NumberModel {
 public:
  template <class Coder>
  uint32_t code(Coder& coder, uint32_t given, uint32_t symbol, uint32_t history) {
    Counter *by_symbol = by_symbol_[symbol].data(), *by_history = by_history_[history].data();
    auto code_bit = [&](uint32_t slot, int bit) {
      Counter &first = by_symbol[slot], &second = by_history[slot], &third = recent_[slot];
      bit = coder.code((2 * first.probability + 3 * (second.probability + third.probability)) >> 3,
                       bit);
      first.learn(bit, 14);
      second.learn(bit, 70);
      third.learn(bit, 6);
      return uint32_t(bit);
    };
    uint32_t bits = 0, number = 1;
    while (bits < kMostBits && code_bit(bits, given >> bits > 1)) ++bits;
    for (uint32_t left = bits; left--;) {
      number = 2 * number +
               code_bit(kMostBits + 4 * bits + (number < 4 ? number : 0), given >> left & 1);
    }
    return number;
  }

 private:
  static constexpr uint32_t kMostBits = 23;
  using Counters = std::array<Counter, 128>;
  std::vector<Counters> by_symbol_{256}, by_history_{256};
  Counters recent_;
};

// Codes the transformed text as runs of one byte: its rank among the recent bytes, and its length.
class RunModel {
 public:
  struct Run {
    uint8_t byte;
    uint32_t length;
  };

  RunModel() { std::iota(recent_.begin(), recent_.end(), 0); }

  template <class Coder>
  Run code(Coder& coder, Run given) {
    uint32_t rank = 0;
    if constexpr (std::is_same_v<Coder, BitEncoder>) {
      rank = uint32_t(std::find(recent_.begin() + 1, recent_.end(), given.byte) - recent_.begin());
    }
    uint32_t history =
        std::min(mean_rank_ >> 7, 15u) << 4 | magnitude(last_rank_) << 2 | magnitude(last_length_);
    rank = ranks_.code(coder, rank, recent_[0], history);
    if (rank > 256) damaged("a rank is out of range");
    uint8_t byte = recent_[rank];
    for (uint32_t i = rank; i; --i) recent_[i] = recent_[i - 1];
    recent_[0] = byte;

    history = magnitude(rank) << 6 | magnitude(lengths_of_[byte]) << 4 |
              magnitude(last_length_) << 2 | std::min(mean_rank_ >> 8, 3u);
    uint32_t length = lengths_.code(coder, given.length, byte, history);
    mean_rank_ = (3 * mean_rank_ + 256 * (uint32_t(std::bit_width(rank)) - 1)) / 4;
    last_rank_ = rank;
    last_length_ = lengths_of_[byte] = length;
    return {byte, length};
  }

 private:
  static uint32_t magnitude(uint32_t number) { return (number > 1) + (number > 2) + (number > 6); }

  // The bytes, the latest first. The 0 stands twice, so that even the first run has a rank above 0.
  std::array<uint8_t, 257> recent_;
  std::array<uint32_t, 256> lengths_of_{};  // the latest run of each byte
  uint32_t mean_rank_ = 0, last_rank_ = 0, last_length_ = 0;
  NumberModel ranks_, lengths_;
};

}  // namespace

// Row 0 is the empty suffix, and row i + 1 the i-th in sorted order. The transformed text has the
// byte before each row's suffix, and so lacks the row of the whole text.
std::string sort_encode(std::string_view text) {
  if (text.empty() || text.size() > kMostSorted) throw std::length_error("cannot sort this text");
  std::vector<uint32_t> start_rows((text.size() - 1) / kStretch + 1);
  std::string transformed(1, text.back());
  transformed.reserve(text.size());
  for (uint32_t row = 1; int32_t start : suffix_array(text)) {
    if (start % kStretch == 0) start_rows[start / kStretch] = row;
    if (start) transformed.push_back(text[start - 1]);
    ++row;
  }

  std::string code;
  for (uint32_t row : start_rows) put_varint(code, row);
  BitEncoder coder;
  RunModel model;
  for (size_t at = 0, end; at < transformed.size(); at = end) {
    end = std::min(transformed.find_first_not_of(transformed[at], at), transformed.size());
    model.code(coder, {uint8_t(transformed[at]), uint32_t(end - at)});
  }
  return code + coder.finish();
}

std::string sort_decode(std::string_view code, uint32_t size) {
  if (!size || size > kMostSorted) damaged("a sorted chunk has an impossible size");
  ByteReader in(code);
  std::vector<uint32_t> rows((size - 1) / kStretch + 1);
  for (uint32_t& row : rows) row = in.below(size + 1);

  BitDecoder coder(in.take(in.left()));
  RunModel model;
  std::vector<RunModel::Run> runs;
  std::array<uint32_t, 256> next_row{};  // among the rows whose suffixes start with each byte
  for (uint32_t left = size; left; left -= runs.back().length) {
    auto [byte, length] = runs.emplace_back(model.code(coder, {}));
    if (length > left) damaged("a chunk unfolds beyond its size");
    next_row[byte] += length;
  }
  coder.finish();
  std::exclusive_scan(next_row.begin(), next_row.end(), next_row.begin(), 1u);

  // For each row: the row of its suffix less the first byte, and then that byte.
  Large<uint32_t> links(size_t(size) + 1);
  for (uint32_t at = 0, whole = rows[0]; auto [byte, length] : runs) {
    uint32_t* link = &links[next_row[byte]];
    next_row[byte] += length;
    for (uint32_t end = at + length; at < end; ++at) *link++ = (at + (at >= whole)) << 8 | byte;
  }

  std::string text(rows.size() * kStretch, 0);
  char* to = text.data();
  for (size_t first = 0; first < rows.size(); first += kChains) {
    size_t last = std::min<size_t>(first + kChains, rows.size());
    for (size_t step = 0; step < std::min(kStretch, size); step += 8) {
      // Eight bytes are stored at once, because all stretches compete for the same cache sets.
      char bytes[kChains][8];
      for (int i = 0; i < 8; ++i) {
        for (size_t chain = first; chain < last; ++chain) {
          uint32_t link = links[rows[chain]];
          bytes[chain - first][i] = char(link);
          rows[chain] = link >> 8;
        }
      }
      for (size_t chain = first; chain < last; ++chain) {
        std::memcpy(to + chain * kStretch + step, bytes[chain - first], 8);
      }
    }
  }
  text.resize(size);
  return text;
}

}  // namespace fslp::archive
