// Two matches with the earlier text each expect a byte. Where such a guess has often been right,
// one flag codes the byte. Elsewhere each bit is predicted in several contexts at once, and the
// predictions are added up as logits, with weights that are learned on the way.
//
// This is the first model, codec 2. Every constant here is part of the format:
// docs/specifications/format-mixing.md.
#include "archive/codecs/mixing.hpp"

#include <cstdlib>

#include "archive/codecs/binary_coder.hpp"
#include "archive/codecs/mixing_parts.hpp"

namespace fslp::archive {
namespace {

using namespace mixing;

constexpr int kContexts = 6, kMatches = 2, kInputs = kContexts + kMatches;

class Model {
 public:
  Model(uint32_t size, std::span<const uint32_t> columns)
      : history_(size, columns), buckets_(table_bits(size, 3, 18)) {
    for (int n = 0; n < kCounts; ++n) rates_[n] = 131072 / std::min(2 * n + 3, 29);
    for (auto& weights : by_match_) weights.fill(20000);
    for (auto& probabilities : match_probabilities_) probabilities.fill(49152);
  }

  // `text` holds the bytes so far.
  uint8_t code_byte(const uint8_t* text, BitDecoder& coder) {
    auto& [repeat, sibling] = history_.matches;
    expected_ = {repeat.at ? text[repeat.at] | 256 : 0, sibling.at ? text[sibling.at] | 256 : 0};
    bool by_sibling = !repeat.at || (sibling.at && !sibling.misses && repeat.length < 32);
    uint8_t guess = uint8_t(expected_[by_sibling]);
    int situation = repeat.state() << 14 | sibling.state() << 8 | sort_of(guess) << 2 |
                    (history_.word() != 0) << 1 | (expected_[0] == expected_[1]);
    HitRate& hit_rate = hit_rates_.at(mix(mix(0, history_.column), situation));
    int probability = int(hit_rate.probability >> 16);
    bool sure = probability >= 63000;
    uint8_t byte = sure && coder.code(probability, 0) ? guess : code_bits(sure, coder);
    hit_rate.learn(byte == guess);
    return byte;
  }

  void pass(const uint8_t* text) { history_.pass(text); }

 private:
  static constexpr int kColumnSets = 128;
  // A weight for each input and each degree of confidence in it. They wrap around, and are signed.
  using Weights = std::array<uint32_t, kInputs * kCounts>;

  std::array<uint64_t, kContexts> contexts_for(uint64_t expectation) const {
    uint64_t bytes = history_.bytes(), here = mix(0, history_.column);
    uint64_t so_far = mix(here, history_.prefix()), after_last = mix(so_far, history_.last_value());
    uint64_t order1 = mix(here, bytes & 0xFF), order3 = bytes & 0xFFFFFF;
    uint64_t expected = mix(here, expectation);
    if (!history_.is_novel()) {
      return {so_far, after_last, mix(so_far, history_.value_above()), order1, order3, expected};
    }
    uint64_t word = history_.word() ? history_.word() : after_last;
    return {word, bytes & 0xFFFF, bytes & 0xFFFFFFFFFF, order1, order3, expected};
  }

  uint8_t code_bits(bool surprise, BitDecoder& coder) {
    const auto& matches = history_.matches;
    bool novel = history_.is_novel();
    auto contexts = contexts_for(expected_[0] << 20 | expected_[1] << 8 | surprise << 1 |
                                 (matches[1].misses > 0));
    for (int i = 0; i < kContexts; ++i) {
      contexts[i] = mix(contexts[i] * kGolden, i < 3 && novel ? i + kContexts : i);
    }
    int set = history_.column % kColumnSets;
    Weights& by_column = by_column_[set * 3 + (history_.length() > 0) + novel];
    int rate = 8 + 30 * 4096 / int(4096 + history_.position / 16);
    std::array<int, kMatches> states;
    for (int m = 0; m < kMatches; ++m) states[m] = surprise ? 60 : matches[m].state();

    std::array<uint16_t*, kContexts> buckets{};
    int partial = 1, node = 1;  // the bits of the byte, and of its half, after a 1
    for (int place = 7; place >= 0; --place) {
      if (place % 4 == 3) {
        for (uint64_t& context : contexts) {
          context = mix(context, partial);
          prefetch(&buckets_.at(context));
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
      int bit = coder.code(probability, 0);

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

const uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const uint8_t*>(text.data());
}

}  // namespace

std::string mix_decode(std::string_view code, uint32_t size, std::span<const uint32_t> columns,
                       const Poll& poll) {
  Model model(size, columns);
  BitDecoder decoder(code);
  std::string text;
  while (text.size() < size) {
    if (text.size() % kPollBytes == kPollBytes - 1) poll();
    text.push_back(char(model.code_byte(bytes_of(text), decoder)));
    model.pass(bytes_of(text));
  }
  decoder.finish();
  return text;
}

}  // namespace fslp::archive
