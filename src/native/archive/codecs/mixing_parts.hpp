// What the two models of context mixing share: counters, their tables, and the text's history.
//
// All arithmetic is on integers, so every machine gives the same bytes. Every constant here is part
// of the format: docs/specifications/format-mixing.md.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <utility>

#include "archive/bytes.hpp"
#include "core/compiler.hpp"
#include "core/large.hpp"

namespace fslp::archive::mixing {

inline constexpr size_t kPollBytes = 1 << 17;
inline constexpr int kLogitLimit = 3071;  // logits are in 256ths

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
inline constexpr uint16_t kFreshCounter = 0x8000;
inline constexpr int kCounts = 16;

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

inline uint16_t* find_bucket(Table<Bucket>& table, uint64_t context) {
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

inline uint8_t folded(uint8_t byte) { return byte >= 'A' && byte <= 'Z' ? byte + 32 : byte; }
inline bool is_letter(uint8_t byte) {
  return (folded(byte) >= 'a' && folded(byte) <= 'z') || byte >= 128;
}

// A place in the earlier text that the present one seems to repeat.
struct Match {
  uint32_t at = 0;      // of the expected byte; 0 for no match
  uint32_t length = 0;  // since the last wrong byte
  uint32_t misses = 0;  // lately

  int reach() const {
    return length < 8 ? int(length) : std::min(4 + int(std::bit_width(length)), 12);
  }
  int state() const { return at ? reach() * 4 + int(std::min(misses, 3u)) : 63; }

  void follow(const uint8_t* text, uint8_t byte) {
    if (!at) return;
    if (folded(text[at++]) != folded(byte)) {
      length = 0;
      ++misses;
    } else if (++length % 16 == 0) {
      misses = 0;
    }
  }
};

inline int table_bits(uint32_t size, int more, int most) {
  return std::clamp(int(std::bit_width(size)) + more, 10, most);
}

// Letters in either case, digits, the end of a value, and all else.
inline int sort_of(uint8_t byte) {
  if (is_letter(byte)) return 1 + (byte < 'a');
  return byte ? 3 + (byte >= '0' && byte <= '9') : 0;
}

// What is known of the text so far.
class History {
 public:
  History(uint32_t size, std::span<const uint32_t> columns)
      : columns_(columns), places_(table_bits(size, 2, 20)) {
    start_value();
  }

  // The latest long repeat, and a value of the same column that started alike.
  std::array<Match, 2> matches;
  uint32_t position = 0, column = 0;

  uint64_t bytes() const { return bytes_; }    // the last eight
  uint32_t length() const { return length_; }  // of the value so far
  // Hashes of the word and the value so far, of the last value, and of the last in this column.
  uint64_t word() const { return word_; }
  uint64_t prefix() const { return prefix_; }
  uint64_t last_value() const { return last_value_; }
  uint64_t value_above() const { return above_[column % above_.size()].hash; }
  uint32_t next_column() const { return values_ < columns_.size() ? columns_[values_] : 0; }

  // Whether the value is better modelled as text than as one of those that its column has had.
  bool is_novel() const { return length_ && (matches[1].misses || !matches[1].at || length_ > 16); }

  // Call once the next byte is in `text`.
  void pass(const uint8_t* text) {
    uint8_t byte = text[position++];
    for (Match& match : matches) match.follow(text, byte);
    bytes_ = bytes_ << 8 | byte;
    last5_ = (last5_ << 8 | folded(byte)) & 0xFFFFFFFFFF;
    last16_ = (last16_ << 4) + folded(byte) * kGolden;
    word_ = is_letter(byte) ? mix(word_, folded(byte)) : 0;
    // These lookups miss the cache, and would otherwise wait for each other.
    for (uint64_t recent : {last16_, last5_}) prefetch(&places_.at(mix(0, recent)));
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

 protected:
  // How many bytes before `place`, up to `most`, are those before the position in either case.
  uint32_t common_length(const uint8_t* text, uint32_t place, uint32_t most) const {
    uint32_t length = 0;
    while (length < std::min(place, most) &&
           folded(text[place - 1 - length]) == folded(text[position - 1 - length])) {
      ++length;
    }
    return length;
  }

 private:
  struct Earlier {
    uint32_t start = 0;
    uint64_t hash = 0;
  };

  Earlier& above() { return above_[column % above_.size()]; }

  void start_value() {
    column = next_column();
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
      uint32_t place = visit(mix(0, recent), match.length < 16);
      if (place == match.at) continue;
      uint32_t length = common_length(text, place, 32);
      if (length > match.length && length >= 5) match = {place, length, 0};
    }
    if (match.misses > 4) match = {};
  }

  std::span<const uint32_t> columns_;
  Table<uint32_t> places_;
  std::vector<Earlier> above_ = std::vector<Earlier>(4096);  // the last value of each column
  size_t values_ = 0;
  uint32_t length_ = 0;
  uint64_t bytes_ = 0, last5_ = 0, last16_ = 0, word_ = 0, prefix_ = 0, last_value_ = 0;
};

}  // namespace fslp::archive::mixing
