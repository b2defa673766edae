// Two matches with the earlier text each expect a byte. Where such a guess has often been right,
// one flag codes the byte. Elsewhere each bit is predicted in several contexts at once, and the
// predictions are added up as logits, with weights that are learned on the way.
//
// All arithmetic is on integers, so every machine gives the same bytes. Every constant here is part
// of the format: docs/specifications/format-mixing.md.
#include "archive/mixing.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <memory>
#include <utility>

#include "archive/binary_coder.hpp"

#include "core/large.hpp"

namespace fslp::archive {
namespace {

constexpr int kLogitLimit = 3071;  // logits are in 256ths
constexpr size_t kPollBytes = 1 << 17;

// Between probabilities and logits.
struct Curves {
  std::array<uint16_t, 2 * kLogitLimit + 1> squashed;
  std::array<int16_t, 4096> stretched;

  Curves() {
    uint64_t odds = uint64_t(1) << 32;
    for (int logit = 0; logit <= kLogitLimit; ++logit) {
      uint64_t probability =
          std::min<uint64_t>((uint64_t(1) << 48) / ((uint64_t(1) << 32) + odds), 65535);
      squashed[kLogitLimit + logit] = uint16_t(probability);
      squashed[kLogitLimit - logit] = uint16_t(65536 - probability);
      odds = odds * 4278222805 >> 32;  // e^(-1/256)
    }
    for (int probability = 0, logit = -kLogitLimit; probability < 4096; ++probability) {
      while (squash(logit) < probability * 16 + 8) ++logit;
      stretched[probability] = int16_t(logit);
    }
  }

  int squash(int logit) const { return squashed[kLogitLimit + logit]; }  // in 65536ths
  int stretch(int probability) const { return stretched[probability >> 4]; }
};

// A counter is the probability of a 1 in its high 12 bits, and in its low 4 how often it has been
// used.
constexpr uint16_t kFreshCounter = 0x8000;
constexpr int kCounts = 16;

// The counters for the bits of half a byte in one context, as a binary tree from index 1.
struct alignas(32) Bucket {
  uint16_t cells[16];  // the first is a check of the context
};

// Zeroed memory for a hash table. Without large pages, much of the time goes to address
// translation.
template <class T>
class Table {
 public:
  explicit Table(int bits) : shift_(64 - bits), items_(size_t(1) << bits) {}

  T& at(uint64_t hash, size_t neighbour = 0) { return items_[hash >> shift_ ^ neighbour]; }

 private:
  int shift_;
  Large<T> items_;
};

uint16_t* find_bucket(Table<Bucket>& table, uint64_t context) {
  uint16_t check = uint16_t(context >> 24) | 1;
  uint16_t *first = table.at(context).cells, *second = table.at(context, 1).cells;
  if (first[0] == check) return first;
  if (second[0] == check) return second;
  uint16_t* victim = second[1] % kCounts < first[1] % kCounts ? second : first;
  std::fill_n(victim, 16, kFreshCounter);
  victim[0] = check;
  return victim;
}

// The probability that a guess is right, learned fast at first and then ever more slowly.
struct HitRate {
  uint32_t probability = 1u << 31, count = 0;

  void learn(bool right) {
    int64_t target = right ? UINT32_MAX : 0;
    probability =
        uint32_t(probability + ((target - probability) >> (std::bit_width(++count + 1) - 1)));
    count = std::min(count, 255u);
  }
};

// A place in the earlier text that the present one seems to repeat.
struct Match {
  uint32_t at = 0;      // of the expected byte; 0 for no match
  uint32_t length = 0;  // since the last wrong byte
  uint32_t misses = 0;  // lately

  int reach() const {
    return length < 8 ? int(length) : std::min(4 + int(std::bit_width(length)), 12);
  }
  int state() const { return at ? reach() * 4 + int(std::min(misses, 3u)) : 63; }
};

uint8_t folded(uint8_t byte) { return byte >= 'A' && byte <= 'Z' ? byte + 32 : byte; }
bool is_letter(uint8_t byte) { return (folded(byte) >= 'a' && folded(byte) <= 'z') || byte >= 128; }

constexpr int kContexts = 6, kMatches = 2, kInputs = kContexts + kMatches;

int table_bits(uint32_t size, int more, int most) {
  return std::clamp(int(std::bit_width(size)) + more, 10, most);
}

// What is known of the text so far.
class History {
 public:
  History(uint32_t size, std::span<const uint32_t> columns)
      : columns_(columns), places_(table_bits(size, 2, 20)) {
    start_value();
  }

  // The latest long repeat, and a value of the same column that started alike.
  std::array<Match, kMatches> matches;
  uint32_t position = 0, column = 0;

  bool in_word() const { return word_; }
  bool in_value() const { return length_; }
  // Whether the value is better modelled as text than as one of those that its column has had.
  bool is_novel() const { return length_ && (matches[1].misses || !matches[1].at || length_ > 16); }

  std::array<uint64_t, kContexts> contexts(uint64_t expectation) {
    uint64_t here = mix(0, column), so_far = mix(here, prefix_);
    uint64_t order1 = mix(here, bytes_ & 0xFF), order3 = bytes_ & 0xFFFFFF;
    uint64_t expected = mix(here, expectation);
    if (!is_novel()) {
      return {so_far,  mix(so_far, last_value_), mix(so_far, above().hash), order1, order3,
              expected};
    }
    uint64_t word = word_ ? word_ : mix(so_far, last_value_);
    return {word, bytes_ & 0xFFFF, bytes_ & 0xFFFFFFFFFF, order1, order3, expected};
  }

  // Call once the next byte is in `text`.
  void pass(const uint8_t* text) {
    uint8_t byte = text[position++];
    for (Match& match : matches) {
      if (!match.at) continue;
      if (folded(text[match.at++]) != folded(byte)) {
        match = {match.at, 0, match.misses + 1};
      } else if (++match.length % 16 == 0) {
        match.misses = 0;
      }
    }
    bytes_ = bytes_ << 8 | byte;
    last5_ = (last5_ << 8 | folded(byte)) & 0xFFFFFFFFFF;
    last16_ = (last16_ << 4) + folded(byte) * kGolden;
    word_ = is_letter(byte) ? mix(word_, folded(byte)) : 0;
    find_repeat(text);
    if (byte) {
      prefix_ = mix(prefix_, byte);
      if (++length_ > 24) return;
      uint32_t place = visit(mix(mix(1, column), prefix_), !matches[1].length);
      if (place) matches[1] = {place, 0, 0};
    } else {
      above() = {position - 1 - length_, prefix_};
      last_value_ = prefix_;
      start_value();
    }
  }

 private:
  struct Earlier {
    uint32_t start = 0;
    uint64_t hash = 0;
  };

  Earlier& above() { return above_[column % above_.size()]; }

  void start_value() {
    column = values_ < columns_.size() ? columns_[values_] : 0;
    ++values_;
    prefix_ = length_ = 0;
    matches[1] = {above().start, 0, 0};
  }

  // Notes the position under `hash`. Returns the one noted before, if there is one and it is
  // `wanted`: a write alone does not wait for memory.
  uint32_t visit(uint64_t hash, bool wanted) {
    constexpr uint32_t kReach = 0xFFFFFF;
    uint32_t check = uint32_t(hash) & ~kReach;
    uint32_t entry = wanted ? places_.at(hash) ^ check : UINT32_MAX;
    places_.at(hash) = check | (position & kReach);
    uint32_t distance = (position - entry) & kReach;
    return entry > kReach || !distance || distance > position ? 0 : position - distance;
  }

  void find_repeat(const uint8_t* text) {
    Match& match = matches[0];
    for (uint64_t recent : {last16_, last5_}) {
      uint32_t place = visit(mix(0, recent), match.length < 16), length = 0;
      if (place == match.at) continue;
      while (length < std::min(place, 32u) &&
             folded(text[place - 1 - length]) == folded(text[position - 1 - length])) {
        ++length;
      }
      if (length > match.length && length >= 5) match = {place, length, 0};
    }
    if (match.misses > 4) match = {};
  }

  std::span<const uint32_t> columns_;
  Table<uint32_t> places_;
  std::vector<Earlier> above_ = std::vector<Earlier>(4096);  // the last value of each column
  size_t values_ = 0;
  uint32_t length_ = 0;  // of the value so far
  uint64_t bytes_ = 0, last5_ = 0, last16_ = 0, word_ = 0, prefix_ = 0, last_value_ = 0;
};

class Model {
 public:
  Model(uint32_t size, std::span<const uint32_t> columns)
      : history_(size, columns), buckets_(table_bits(size, 3, 18)) {
    for (int n = 0; n < kCounts; ++n) rates_[n] = 131072 / std::min(2 * n + 3, 29);
    for (auto& weights : by_match_) weights.fill(20000);
    for (auto& probabilities : match_probabilities_) probabilities.fill(49152);
  }

  // `text` holds the bytes so far. `coder` codes a flag or a bit, given its probability, and
  // returns it.
  template <class Coder>
  uint8_t code_byte(const uint8_t* text, Coder& coder) {
    auto& [repeat, sibling] = history_.matches;
    expected_ = {repeat.at ? text[repeat.at] | 256 : 0, sibling.at ? text[sibling.at] | 256 : 0};
    bool by_sibling = !repeat.at || (sibling.at && !sibling.misses && repeat.length < 32);
    uint8_t guess = uint8_t(expected_[by_sibling]);
    int sort = !guess             ? 0
               : is_letter(guess) ? 1 + (guess < 'a')
                                  : 3 + (guess >= '0' && guess <= '9');
    int situation = repeat.state() << 14 | sibling.state() << 8 | sort << 2 |
                    history_.in_word() << 1 | (expected_[0] == expected_[1]);
    HitRate& hit_rate = hit_rates_.at(mix(mix(0, history_.column), situation));
    int probability = int(hit_rate.probability >> 16);
    bool sure = probability >= 63000;
    uint8_t byte = sure && coder.flag(probability, guess) ? guess : code_bits(sure, coder);
    hit_rate.learn(byte == guess);
    return byte;
  }

  void pass(const uint8_t* text) { history_.pass(text); }

 private:
  static constexpr int kColumnSets = 128;
  // A weight for each input and each degree of confidence in it. They wrap around, and are signed.
  using Weights = std::array<uint32_t, kInputs * kCounts>;

  template <class Coder>
  uint8_t code_bits(bool surprise, Coder& coder) {
    const auto& matches = history_.matches;
    bool novel = history_.is_novel();
    auto contexts = history_.contexts(expected_[0] << 20 | expected_[1] << 8 | surprise << 1 |
                                      (matches[1].misses > 0));
    for (int i = 0; i < kContexts; ++i) {
      contexts[i] = mix(contexts[i] * kGolden, i < 3 && novel ? i + kContexts : i);
    }
    int set = history_.column % kColumnSets;
    Weights& by_column = by_column_[set * 3 + history_.in_value() + novel];
    int rate = 8 + 30 * 4096 / int(4096 + history_.position / 16);
    std::array<int, kMatches> states;
    for (int m = 0; m < kMatches; ++m) states[m] = surprise ? 60 : matches[m].state();

    std::array<uint16_t*, kContexts> buckets{};
    int partial = 1, node = 1;  // the bits of the byte, and of its half, after a 1
    for (int place = 7; place >= 0; --place) {
      if (place % 4 == 3) {
        for (uint64_t& context : contexts) {
          context = mix(context, partial);
          __builtin_prefetch(&buckets_.at(context));
        }
        for (int i = 0; i < kContexts; ++i) buckets[i] = find_bucket(buckets_, contexts[i]);
        node = 1;
      }

      std::array<int, kInputs> inputs, slots;
      for (int i = 0; i < kContexts; ++i) {
        inputs[i] = curves_.stretch(buckets[i][node]);
        slots[i] = i * kCounts + buckets[i][node] % kCounts;
      }
      std::array<uint16_t*, kMatches> probabilities{};
      int agreement = 2 * novel + surprise;
      for (int m = 0, i = kContexts; m < kMatches; ++m, ++i) {
        bool live = expected_[m] >> (place + 1) == partial;
        int bit = expected_[m] >> place & 1;
        probabilities[m] = live ? &match_probabilities_[set * kMatches + m][states[m]] : nullptr;
        inputs[i] = live ? curves_.stretch(*probabilities[m]) * (2 * bit - 1) : 0;
        slots[i] = i * kCounts + states[m] / 4;
        agreement = agreement * 3 + (live ? 1 + bit : 0);
      }
      Weights& by_match = by_match_[agreement * 8 + place];

      int64_t sum = 0;
      for (int i = 0; i < kInputs; ++i) {
        sum += int64_t(int32_t(by_column[slots[i]] + by_match[slots[i]])) * inputs[i];
      }
      int probability =
          curves_.squash(int(std::clamp<int64_t>(sum >> 16, -kLogitLimit, kLogitLimit)));
      int bit = coder.bit(probability, place);

      if (int error = (bit << 16) - probability; std::abs(error) > 128) {
        for (int i = 0; i < kInputs; ++i) {
          uint32_t step = uint32_t((inputs[i] * (error * rate >> 4) + (1 << 14)) >> 15);
          by_column[slots[i]] += step;
          by_match[slots[i]] += step;
        }
      }
      for (uint16_t* bucket : buckets) {
        int count = bucket[node] % kCounts, old = bucket[node] >> 4;
        int updated = old + (((bit * 4095 - old) * rates_[count] + 32768) >> 16);
        bucket[node] = uint16_t(updated << 4 | std::min(count + 1, kCounts - 1));
      }
      for (int m = 0; m < kMatches; ++m) {
        if (!probabilities[m]) continue;
        int target = (expected_[m] >> place & 1) == bit ? 65535 : 0;
        *probabilities[m] = uint16_t(*probabilities[m] + ((target - *probabilities[m]) >> 6));
      }
      partial = partial * 2 + bit;
      node = node * 2 + bit;
    }
    return uint8_t(partial);
  }

  History history_;
  std::array<int, kMatches> expected_{};  // 256 plus the byte, or 0
  Curves curves_;
  std::array<int, kCounts> rates_;
  Table<Bucket> buckets_;
  Table<HitRate> hit_rates_{16};
  std::vector<Weights> by_column_{3 * kColumnSets}, by_match_{4 * 9 * 8};
  std::vector<std::array<uint16_t, 64>> match_probabilities_{kMatches * kColumnSets};
};

// The model asks for the bits of a byte that only the encoder knows.
template <class BitCoder>
struct ByteCoder {
  int flag(int probability, uint8_t guess) { return bits.code(probability, byte == guess); }
  int bit(int probability, int place) { return bits.code(probability, byte >> place & 1); }

  BitCoder bits;
  uint8_t byte = 0;
};

const uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const uint8_t*>(text.data());
}

}  // namespace

std::string mix_encode(std::string_view text, std::span<const uint32_t> columns, const Poll& poll) {
  Model model(uint32_t(text.size()), columns);
  ByteCoder<BitEncoder> encoder;
  for (size_t i = 0; i < text.size(); ++i) {
    if (i % kPollBytes == kPollBytes - 1) poll();
    encoder.byte = uint8_t(text[i]);
    model.code_byte(bytes_of(text), encoder);
    model.pass(bytes_of(text));
  }
  return encoder.bits.finish();
}

std::string mix_decode(std::string_view code, uint32_t size, std::span<const uint32_t> columns,
                       const Poll& poll) {
  Model model(size, columns);
  ByteCoder<BitDecoder> decoder{BitDecoder(code)};
  std::string text;
  while (text.size() < size) {
    if (text.size() % kPollBytes == kPollBytes - 1) poll();
    text.push_back(char(model.code_byte(bytes_of(text), decoder)));
    model.pass(bytes_of(text));
  }
  decoder.bits.finish();
  return text;
}

}  // namespace fslp::archive
