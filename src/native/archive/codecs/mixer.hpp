// Predicts a bit from many counters. The loops run over arrays of a fixed size, so that the
// compiler can use vectors. Every constant here is part of the format:
// docs/specifications/format-wide-mixing.md.
#pragma once

#include <cstdlib>

#include "archive/codecs/mixing_parts.hpp"

namespace fslp::archive::mixing {

// Each counter gives two inputs: its own probability, and what has followed counters like it. The
// weight of an input is the sum of its weights in several sets, which the caller chooses.
template <int kCounters>
class Mixer {
 public:
  static constexpr int kInputs = 2 * kCounters;
  using Counters = std::array<uint16_t*, kCounters>;

  // In 2^20ths. They wrap around, and are signed.
  struct alignas(32) Weights {
    std::array<uint32_t, kInputs> values{};
    uint32_t uses = 0;
  };

  explicit Mixer(uint32_t start_weight) : start_weight_(start_weight) {
    for (int n = 0; n < kCounts; ++n) counter_rates_[n] = 131072 / (2 * n + 3);
    for (size_t n = 0; n < weight_rates_.size(); ++n)
      weight_rates_[n] = int(2 + 56 * 16 / (16 + n));
    for (size_t i = 0; i < outcomes_.size(); ++i)
      outcomes_[i] = uint16_t((i >> 4 & 63) << 10 | 512);
  }

  // Call this before each byte or flag. Some sets stay the same for all bits of a byte. They are
  // added up once, and learn at `end`.
  void begin(std::span<Weights* const> lasting) {
    base_.fill(start_weight_);
    for (Weights* set : lasting) add(base_, *set);
    gradient_ = {};
  }

  void end(std::span<Weights* const> lasting) {
    for (Weights* set : lasting) learn(*set, gradient_);
  }

  // Codes a bit, and learns from it. `situation`, below 4, is one more context of the outcomes.
  template <class Coder, size_t kSets>
  int code(Coder& coder, int given, const Counters& counters, int situation,
           const std::array<Weights*, kSets>& sets) {
    // The loops that look things up are apart from those that compute, which can then use vectors.
    std::array<int32_t, kCounters> states, places, followed, rates;
    uint16_t* outcomes = &outcomes_[situation << 10];
    Vector inputs;
    for (int i = 0; i < kCounters; ++i) {
      uint32_t state = states[i] = *counters[i];
      followed[i] = outcomes[places[i] = i << 12 | state >> 10 << 4 | state % kCounts];
      inputs[i] = curves_.stretch(followed[i]);
      rates[i] = counter_rates_[state % kCounts];
    }
    for (int i = 0; i < kCounters; ++i) inputs[kCounters + i] = curves_.stretch(states[i]);

    std::array<uint32_t, kInputs> weights = base_;
    for (Weights* set : sets) add(weights, *set);
    uint32_t sum = 0;
    for (int i = 0; i < kInputs; ++i)
      sum += uint32_t(int32_t(weights[i]) >> 8) * uint32_t(inputs[i]);
    int probability = curves_.squash(std::clamp(int32_t(sum) >> 12, -kLogitLimit, kLogitLimit));
    int bit = coder.code(probability, given);

    if (int error = (bit << 16) - probability; std::abs(error) > kNegligible) {
      for (int32_t& input : inputs) input = input * error >> 8;
      for (int i = 0; i < kInputs; ++i) gradient_[i] += inputs[i];
      for (Weights* set : sets) learn(*set, inputs);
    }
    for (int i = 0; i < kCounters; ++i) {
      int count = states[i] & (kCounts - 1), old = states[i] >> 4;
      int updated = old + (((bit * 4095 - old) * rates[i] + 32768) >> 16);
      states[i] = updated << 4 | std::min(count + 1, kCounts - 1);
      followed[i] += (bit * 65535 - followed[i]) >> 7;
    }
    for (int i = 0; i < kCounters; ++i) {
      *counters[i] = uint16_t(states[i]);
      outcomes[places[i]] = uint16_t(followed[i]);
    }
    return bit;
  }

 private:
  static constexpr int kNegligible = 1000;  // an error, in 65536ths
  using Vector = std::array<int32_t, kInputs>;

  static void add(std::array<uint32_t, kInputs>& sum, const Weights& set) {
    for (int i = 0; i < kInputs; ++i) sum[i] += set.values[i];
  }

  // A set learns fast at first, and then ever more slowly.
  void learn(Weights& set, Vector gradient) const {
    int rate = weight_rates_[set.uses / 32];
    set.uses += set.uses < 32 * (weight_rates_.size() - 1);
    for (int i = 0; i < kInputs; ++i) set.values[i] += uint32_t((gradient[i] * rate + 512) >> 10);
  }

  Curves curves_;
  std::array<int, kCounts> counter_rates_;
  std::array<int, 1024> weight_rates_;
  // The probability of a 1, by counter, situation, the top of its probability, and its count.
  std::vector<uint16_t> outcomes_ = std::vector<uint16_t>(kCounters * 4 << 10);
  uint32_t start_weight_;
  std::array<uint32_t, kInputs> base_;
  Vector gradient_;
};

}  // namespace fslp::archive::mixing
