#include "shape/phrases.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

#include "core/sorting.hpp"
#include "shape/bytes.hpp"
#include "shape/rules.hpp"

namespace fslp::shape {
namespace {

using bytes::ByteReader;
using bytes::put_varint;

constexpr size_t kLongestPhrase = 16;
constexpr uint32_t kEscape = 255;  // the byte for one event that no phrase has

// Byte-pair encoding. A symbol is an event's bits or, from `first_pair_` on, two earlier symbols.
class PairEncoder {
 public:
  explicit PairEncoder(std::span<const Event> events) {
    row_.reserve(events.size());
    for (Event event : events) {
      row_.push_back(event.bits);
      first_pair_ = std::max(first_pair_, event.bits + 1);
    }
    for (int round = 0; round < kRounds && merge(choose_pairs()); ++round) {
    }
  }

  const Large<uint32_t>& row() const { return row_; }
  uint32_t symbol_count() const { return first_pair_ + uint32_t(phrases_.size()); }
  std::vector<uint32_t> events_of(uint32_t symbol) const {
    return symbol < first_pair_ ? std::vector{symbol} : phrases_[symbol - first_pair_];
  }

 private:
  using Pair = std::pair<uint32_t, uint32_t>;
  static constexpr int kRounds = 12;
  static constexpr size_t kPairsPerRound = 40, kSamples = 32, kSampleSize = 1024;
  static constexpr double kLeastGain = 64;  // bits, in the sample

  size_t length_of(uint32_t symbol) const {
    return symbol < first_pair_ ? 1 : phrases_[symbol - first_pair_].size();
  }

  // The pairs that save the most bits, which are those that occur far more often than by chance.
  std::vector<Pair> choose_pairs() const {
    Numbering<uint64_t> pairs;
    std::vector<uint32_t> pair_counts, counts(symbol_count());
    size_t total = 0, stride = std::max(kSampleSize, row_.size() / kSamples);
    for (size_t start = 1; start < row_.size(); start += stride) {
      for (size_t i = start; i < std::min(start + kSampleSize, row_.size()); ++i, ++total) {
        uint32_t pair = pairs(uint64_t(row_[i - 1]) << 32 | row_[i]);
        pair_counts.resize(pairs.size());
        ++pair_counts[pair];
        ++counts[row_[i]];
      }
    }

    std::vector<std::pair<double, Pair>> gains;
    for (uint32_t pair = 0; pair < pairs.size(); ++pair) {
      auto left = uint32_t(pairs.keys()[pair] >> 32), right = uint32_t(pairs.keys()[pair]);
      double count = pair_counts[pair];
      double by_chance = double(std::max(counts[left], 1u)) * counts[right] / double(total);
      double gain = count * (std::log2(count / by_chance) - 1);
      if (gain > kLeastGain && length_of(left) + length_of(right) <= kLongestPhrase) {
        gains.push_back({gain, {left, right}});
      }
    }
    sort_stably(gains, std::greater());

    // One pass can merge pairs whose left symbols differ, and are no pair's right symbol.
    std::vector<Pair> chosen;
    for (const auto& gain : gains) {
      Pair pair = gain.second;
      auto conflicts = [&](Pair other) {
        return other.first == pair.first || other.first == pair.second ||
               other.second == pair.first;
      };
      if (chosen.size() == kPairsPerRound) break;
      if (std::ranges::none_of(chosen, conflicts)) chosen.push_back(pair);
    }
    return chosen;
  }

  bool merge(const std::vector<Pair>& pairs) {
    if (pairs.empty()) return false;
    struct Merge {
      uint32_t right = kNone, symbol = 0;
    };
    std::vector<Merge> merges(symbol_count() + pairs.size());
    for (auto [left, right] : pairs) {
      merges[left] = {right, symbol_count()};
      std::vector<uint32_t> phrase = events_of(left), rest = events_of(right);
      phrase.insert(phrase.end(), rest.begin(), rest.end());
      phrases_.push_back(std::move(phrase));
    }
    size_t last = 0;
    for (uint32_t previous = row_[0], i = 1; i < row_.size(); ++i) {
      Merge merge = merges[previous];
      bool merged = merge.right == row_[i];
      last += !merged;
      row_[last] = previous = merged ? merge.symbol : row_[i];
    }
    row_.resize(last + 1);
    return true;
  }

  Large<uint32_t> row_;
  uint32_t first_pair_ = 0;
  std::vector<std::vector<uint32_t>> phrases_;
};

}  // namespace

Event read_event(ByteReader& in, uint32_t labels) {
  Event event{in.below(uint64_t(kMaxLabels) << 2)};
  bool is_node = event.step() == Step::Leaf || event.step() == Step::Open;
  if (is_node ? event.label() >= labels : event.bits != Event::of(Step::Close).bits) {
    damaged("has a label that does not exist");
  }
  return event;
}

std::vector<std::string> encode_phrases(std::span<const Event> events) {
  PairEncoder encoder(events);
  std::vector<size_t> counts(encoder.symbol_count());
  for (uint32_t symbol : encoder.row()) ++counts[symbol];
  std::vector<uint32_t> commonest(counts.size()), codes(counts.size(), kEscape);
  std::iota(commonest.begin(), commonest.end(), 0);
  std::erase_if(commonest, [&](uint32_t symbol) { return !counts[symbol]; });
  sort_stably(commonest, [&](uint32_t a, uint32_t b) { return counts[a] > counts[b]; });
  commonest.resize(std::min<size_t>(commonest.size(), kEscape));

  std::string table = header(kPhraseCodec, uint32_t(events.size())), escaped, row;
  put_varint(table, commonest.size());
  for (uint32_t code = 0; uint32_t symbol : commonest) {
    codes[symbol] = code++;
    std::vector<uint32_t> phrase = encoder.events_of(symbol);
    put_varint(table, phrase.size());
    for (uint32_t event : phrase) put_varint(table, event);
  }
  for (uint32_t symbol : encoder.row()) {
    if (codes[symbol] != kEscape) {
      row.push_back(char(codes[symbol]));
      continue;
    }
    for (uint32_t event : encoder.events_of(symbol)) {
      row.push_back(char(codes[event]));
      if (codes[event] == kEscape) put_varint(escaped, event);
    }
  }
  bytes::put_sized(table, escaped);
  return {table, row};
}

Large<Event> decode_phrases(std::string_view bytes, uint32_t labels, uint32_t count) {
  ByteReader in(bytes);
  std::vector<std::array<Event, kLongestPhrase>> phrases(kEscape);
  std::array<uint8_t, 256> lengths{};
  for (uint32_t code = 0, size = in.below(kEscape + 1); code < size; ++code) {
    lengths[code] = uint8_t(in.below(kLongestPhrase + 1));
    for (size_t i = 0; i < lengths[code]; ++i) phrases[code][i] = read_event(in, labels);
  }
  ByteReader escaped(in.sized());

  Large<Event> events(size_t(count) + kLongestPhrase);
  Event *to = events.data(), *end = to + count;
  for (char byte : in.take(in.left())) {
    if (to >= end) damaged("unfolds beyond its declared size");
    if (auto code = uint8_t(byte); lengths[code]) {
      std::memcpy(to, phrases[code].data(), sizeof phrases[code]);
      to += lengths[code];
    } else if (code == kEscape) {
      *to++ = read_event(escaped, labels);
    } else {
      damaged("has a phrase that does not exist");
    }
  }
  if (to != end) damaged("does not have its declared size");
  escaped.expect_end();
  events.resize(count);
  return events;
}

}  // namespace fslp::shape
