// Each bit is predicted in several contexts at once. The predictions are added up as logits, with
// weights that are learned on the way, and the sum drives an arithmetic coder. All arithmetic is on
// integers, so every machine gives the same bytes. Every constant here is part of the format.
#include "archive/mixing.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <utility>

namespace fslp::archive {
namespace {

static int P(int i, int d) {
  char n[4] = {'P', char('A' + i), 0};
  const char* e = getenv(n);
  return e ? atoi(e) : d;
}
static const int pRate = P(0, 12), pLimit = P(1, 40), pBits = P(2, 19), pMin = P(3, 5),
                 pInit = P(4, 14000), pOff = P(5, 0), pDecay = P(6, 40), pX = P(7, 0);

constexpr int kLogitLimit = 3071;  // logits are in 256ths
constexpr size_t kPollBytes = 1 << 17;

// Between probabilities and logits.
struct Curves {
  std::array<uint16_t, 2 * kLogitLimit + 1> squashed;
  std::array<int16_t, 4096> stretched;

  Curves() {
    uint64_t odds = uint64_t(1) << 32;
    for (int logit = 0; logit <= kLogitLimit; ++logit) {
      uint64_t chance =
          std::min<uint64_t>((uint64_t(1) << 48) / ((uint64_t(1) << 32) + odds), 65535);
      squashed[kLogitLimit + logit] = uint16_t(chance);
      squashed[kLogitLimit - logit] = uint16_t(65536 - chance);
      odds = odds * 4278222805 >> 32;  // e^(-1/256)
    }
    for (int chance = 0, logit = -kLogitLimit; chance < 4096; ++chance) {
      while (squash(logit) < chance * 16 + 8) ++logit;
      stretched[chance] = int16_t(logit);
    }
  }

  int squash(int logit) const { return squashed[kLogitLimit + logit]; }  // in 65536ths
  int stretch(int chance) const { return stretched[chance >> 4]; }
};

// A counter is the chance of a 1 in its high 12 bits, and in its low 4 how often it has been used.
constexpr uint16_t kFreshCounter = 0x8000;
constexpr int kCounts = 16;

// The counters for the bits of half a byte in one context, as a binary tree from index 1.
struct alignas(32) Bucket {
  uint16_t cells[16];  // the first is a check of the context
};

class ContextTable {
 public:
  explicit ContextTable(int bits) : shift_(64 - bits), buckets_(size_t(1) << bits) {}

  void prefetch(uint64_t context) const { __builtin_prefetch(&buckets_[context >> shift_]); }

  uint16_t* find(uint64_t context) {
    uint16_t check = uint16_t(context >> 24) | 1;
    uint16_t* first = buckets_[context >> shift_].cells;
    uint16_t* second = buckets_[context >> shift_ ^ 1].cells;
    if (first[0] == check) return first;
    if (second[0] == check) return second;
    uint16_t* victim = second[1] % kCounts < first[1] % kCounts ? second : first;
    std::fill_n(victim, 16, kFreshCounter);
    victim[0] = check;
    return victim;
  }

 private:
  int shift_;
  std::vector<Bucket> buckets_;
};

// A place in the earlier text that the present one seems to repeat.
struct Match {
  uint32_t at = 0;      // of the expected byte; 0 for no match
  uint32_t length = 0;  // since the last wrong byte
  uint32_t misses = 0;  // lately

  int state() const {
    int size = length < 8 ? int(length) : std::min(4 + int(std::bit_width(length)), 11);
    return size * 4 + int(std::min(misses, 3u));
  }
};

uint8_t folded(uint8_t byte) { return byte >= 'A' && byte <= 'Z' ? byte + 32 : byte; }

class Model {
 public:
  // `text` holds the bytes coded so far whenever code_byte is called.
  Model(uint32_t size, std::span<const uint32_t> columns)
      : columns_(columns),
        table_(std::clamp(int(std::bit_width(size)) + 3, 10, pBits)),
        recent_bits_(std::clamp(int(std::bit_width(size)), 10, 20)),
        recent_(size_t(2) << recent_bits_) {
    for (int count = 0; count < kCounts; ++count)
      rates_[count] = 131072 / (count < 15 ? 2 * count + 3 : pLimit);
    for (auto& weights : by_match_) weights.fill(pInit);
    for (auto& chances : match_chances_) chances.fill(49152);
    start_value(0);
  }

  // `code` is given the chance of a 1 and the bit's place, 7 to 0, and returns the bit.
  template <class Code>
  uint8_t code_byte(const uint8_t* text, Code code) {
    std::array<int, kMatches> expected;
    for (int m = 0; m < kMatches; ++m)
      expected[m] = matches_[m].at ? text[matches_[m].at] | 256 : 0;
    std::array<uint64_t, kContexts> contexts = contexts_for(expected);
    std::array<uint16_t*, kContexts> buckets{};
    int32_t* by_column = by_column_[column_ % kColumnSets * 2 + (length_ > 0)].data();
    int rate = pRate + pDecay * 4096 / (4096 + int(std::min<uint32_t>(position_, 1 << 24)) / 16);

    int partial = 1, node = 1;
    for (int place = 7; place >= 0; --place) {
      if (place % 4 == 3) {
        for (uint64_t& context : contexts) table_.prefetch(context = mix(context, partial));
        for (int i = 0; i < kContexts; ++i) buckets[i] = table_.find(contexts[i]);
        node = 1;
      }

      std::array<int, kInputs> inputs, slots;
      for (int i = 0; i < kContexts; ++i) {
        int counter = buckets[i][node];
        inputs[i] = curves_.stretch(counter);
        slots[i] = i * kCounts + counter % kCounts;
      }
      std::array<uint16_t*, kMatches> chances{};
      int agreement = 0;
      for (int m = 0; m < kMatches; ++m) {
        int i = kContexts + m, state = matches_[m].state();
        bool live = expected[m] >> (place + 1) == partial;
        int bit = expected[m] >> place & 1;
        chances[m] = live ? &match_chances_[column_ % kColumnSets][m * 48 + state] : nullptr;
        inputs[i] = live ? curves_.stretch(*chances[m]) * (2 * bit - 1) : 0;
        slots[i] = i * kCounts + state / 4;
        agreement = agreement * 3 + (live ? 1 + bit : 0);
      }
      int32_t* by_match = by_match_[agreement * 8 + place].data();

      int64_t sum = 0;
      for (int i = 0; i < kInputs; ++i)
        sum += int64_t(by_column[slots[i]] + by_match[slots[i]]) * inputs[i];
      int chance = curves_.squash(int(std::clamp<int64_t>(sum >> 16, -kLogitLimit, kLogitLimit)));
      int bit = code(chance, place);

      int error = ((bit << 16) - chance) * rate >> 4;
      if (std::abs(error) > pX)
        for (int i = 0; i < kInputs; ++i) {
          int step = (inputs[i] * error + (1 << 14)) >> 15;
          by_column[slots[i]] = std::clamp(by_column[slots[i]] + step, -kWeightLimit, kWeightLimit);
          by_match[slots[i]] = std::clamp(by_match[slots[i]] + step, -kWeightLimit, kWeightLimit);
        }
      for (uint16_t* bucket : buckets) {
        int count = bucket[node] % kCounts, old = bucket[node] >> 4;
        int updated = old + (((bit * 4095 - old) * rates_[count] + 32768) >> 16);
        bucket[node] = uint16_t(updated << 4 | std::min(count + 1, kCounts - 1));
      }
      for (int m = 0; m < kMatches; ++m) {
        if (!chances[m]) continue;
        int target = (expected[m] >> place & 1) == bit ? 65535 : 0;
        *chances[m] = uint16_t(*chances[m] + ((target - *chances[m]) >> 6));
      }
      partial = partial * 2 + bit;
      node = node * 2 + bit;
    }
    return uint8_t(partial);
  }

  // Call once the byte is in `text`.
  void pass(const uint8_t* text) {
    uint8_t byte = text[position_++];
    for (Match& match : matches_) {
      if (!match.at) continue;
      if (folded(text[match.at++]) == folded(byte)) {
        if (++match.length % 16 == 0) match.misses = 0;
      } else {
        match.length = 0;
        ++match.misses;
      }
    }
    history_ = history_ << 8 | byte;
    folded_ = folded_ << 8 | folded(byte);
    if (uint8_t letter = folded(byte); (letter >= 'a' && letter <= 'z') || letter >= 128) {
      word_ = mix(word_, letter);
    } else if (word_) {
      last_word_ = std::exchange(word_, 0);
    }
    find_match(text);
    if (byte) {
      prefix_ = mix(prefix_, byte);
      ++length_;
    } else {
      above_[column_ % above_.size()] = {position_ - 1 - length_, prefix_};
      before_last_ = std::exchange(last_value_, prefix_);
      start_value(++value_);
    }
  }

 private:
  static constexpr int kContexts = 10, kMatches = 2, kInputs = kContexts + kMatches;
  static constexpr int kColumnSets = 128;
  static constexpr int kWeightLimit = 1 << 22;
  using Weights = std::array<int32_t, kInputs * kCounts>;

  struct Earlier {
    uint32_t start = 0;
    uint64_t hash = 0;
  };

  void start_value(size_t value) {
    column_ = value < columns_.size() ? columns_[value] : 0;
    prefix_ = length_ = 0;
    matches_[1] = {above_[column_ % above_.size()].start, 0, 0};
  }

  void find_match(const uint8_t* text) {
    Match& match = matches_[0];
    uint32_t* near = &recent_[mix(0, folded_ << (64 - 8 * pMin) >> 8) >> (64 - recent_bits_)];
    long_ = (long_ << 4) + folded(text[position_ - 1]) * kGolden;
    uint32_t* far = &recent_[(size_t(1) << recent_bits_) + (mix(0, long_) >> (64 - recent_bits_))];
    for (uint32_t* slot : {far, near}) {
      uint32_t candidate = std::exchange(*slot, position_);
      if (!candidate || candidate == match.at || match.length >= 32) continue;
      uint32_t length = 0;
      while (length < 32 && length < candidate &&
             folded(text[candidate - 1 - length]) == folded(text[position_ - 1 - length])) {
        ++length;
      }
      if (length > match.length && length >= uint32_t(pMin)) match = {candidate, length, 0};
    }
    if (match.misses > 8) match = {};
  }

  std::array<uint64_t, kContexts> contexts_for(const std::array<int, kMatches>& expected) const {
    uint64_t column = mix(0, column_), so_far = mix(column, prefix_);
    std::array<uint64_t, kContexts> contexts = {
        so_far,
        mix(so_far, last_value_),
        mix(so_far, above_[column_ % above_.size()].hash),
        mix(column, history_ & 0xFF),
        history_ & 0xFFFF,
        history_ & 0xFFFFFF,
        history_ & 0xFFFFFFFFFF,
        mix(word_, word_ ? last_word_ : mix(last_word_, history_ & 0xFF)),
        mix(column, expected[0] << 20 | expected[1] << 8 | std::min(matches_[1].misses, 1u)),
        word_ ? word_ : mix(mix(so_far, last_value_), before_last_),
    };
    for (int i = 0; i < kContexts; ++i)
      contexts[i] = (pOff >> i & 1) ? i : mix(contexts[i] * kGolden, i);
    return contexts;
  }

  Curves curves_;
  std::array<int, kCounts> rates_;
  std::span<const uint32_t> columns_;
  ContextTable table_;
  int recent_bits_;
  std::vector<uint32_t> recent_;
  std::vector<Weights> by_column_ = std::vector<Weights>(2 * kColumnSets);
  std::vector<Weights> by_match_ = std::vector<Weights>(9 * 8);
  std::vector<std::array<uint16_t, kMatches * 48>> match_chances_{kColumnSets};
  std::vector<Earlier> above_ = std::vector<Earlier>(4096);  // the last value of each column
  std::array<Match, kMatches> matches_;  // the latest long repeat, and the column's last value

  size_t value_ = 0;
  uint32_t position_ = 0, column_ = 0, length_ = 0;
  uint64_t history_ = 0, folded_ = 0, long_ = 0, word_ = 0, last_word_ = 0;
  uint64_t prefix_ = 0, last_value_ = 0, before_last_ = 0;
};

// An interval that narrows with each bit, and sheds its top byte once that is settled.
class Interval {
 public:
  uint32_t split(int chance) const {
    return low_ + uint32_t(uint64_t(high_ - low_) * chance >> 16);
  }

  template <class Shed>
  void narrow(uint32_t split, int bit, Shed shed) {
    high_ = bit ? split : high_;
    low_ = bit ? low_ : split + 1;
    for (; (low_ ^ high_) >> 24 == 0; low_ <<= 8, high_ = high_ << 8 | 255) shed(low_ >> 24);
  }

  // This byte, followed by three zeros, lies in the interval.
  uint8_t last_byte() const { return uint8_t(high_ >> 24); }

 private:
  uint32_t low_ = 0, high_ = UINT32_MAX;
};

}  // namespace

std::string mix_encode(std::string_view text, std::span<const uint32_t> columns, const Poll& poll) {
  const uint8_t* bytes = reinterpret_cast<const uint8_t*>(text.data());
  Model model(uint32_t(text.size()), columns);
  Interval interval;
  std::string code;
  for (size_t i = 0; i < text.size(); ++i) {
    if (i % kPollBytes == kPollBytes - 1) poll();
    model.code_byte(bytes, [&](int chance, int place) {
      int bit = bytes[i] >> place & 1;
      interval.narrow(interval.split(chance), bit,
                      [&](uint32_t top) { code.push_back(char(top)); });
      return bit;
    });
    model.pass(bytes);
  }
  code.push_back(char(interval.last_byte()));
  return code;
}

std::string mix_decode(std::string_view code, uint32_t size, std::span<const uint32_t> columns,
                       const Poll& poll) {
  Model model(size, columns);
  Interval interval;
  size_t read = 0;
  uint32_t window = 0;
  auto shift = [&](uint32_t) {
    if (read == code.size() + 3) damaged("a stream is shorter than its size");
    window = window << 8 | (read < code.size() ? uint8_t(code[read]) : 0);
    ++read;
  };
  for (int i = 0; i < 4; ++i) shift(0);

  std::string text;
  auto bytes = [&] { return reinterpret_cast<const uint8_t*>(text.data()); };
  while (text.size() < size) {
    if (text.size() % kPollBytes == kPollBytes - 1) poll();
    text.push_back(char(model.code_byte(bytes(), [&](int chance, int) {
      uint32_t split = interval.split(chance);
      int bit = window <= split;
      interval.narrow(split, bit, shift);
      return bit;
    })));
    model.pass(bytes());
  }
  if (read != code.size() + 3) damaged("a stream unfolds beyond its size");
  return text;
}

}  // namespace fslp::archive
