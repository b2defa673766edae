// The second model of context mixing, codec 4. Like the first, it codes a byte by one flag where a
// match is a sure guess, and otherwise bit by bit. It has a third match and more contexts, and pays
// for them by spelling common bytes with fewer bits.
//
// Every constant here is part of the format: docs/specifications/format-wide-mixing.md.
#include "archive/codecs/binary_coder.hpp"
#include "archive/codecs/mixer.hpp"
#include "archive/codecs/mixing.hpp"
#include "core/cpu.hpp"

namespace fslp::archive {
namespace {

using namespace mixing;

// How common each byte is: 0 if it never occurs, and otherwise about the logarithm of its count.
using Magnitudes = std::array<uint8_t, 256>;

Magnitudes magnitudes_of(std::string_view text) {
  std::array<uint32_t, 256> counts{};
  for (char byte : text) ++counts[uint8_t(byte)];
  int excess = std::max(int(std::bit_width(std::ranges::max(counts))) - 15, 0);
  Magnitudes magnitudes{};
  for (int byte = 0; byte < 256; ++byte) {
    if (counts[byte])
      magnitudes[byte] = uint8_t(std::max(int(std::bit_width(counts[byte])) - excess, 1));
  }
  return magnitudes;
}

template <class Coder>
Magnitudes code_magnitudes(Coder& coder, Magnitudes magnitudes) {
  std::array<std::array<HitRate, 16>, 2> rates;
  bool follows_one = false;
  for (uint8_t& magnitude : magnitudes) {
    int node = 1;
    for (int place = 3; place >= 0; --place) {
      HitRate& rate = rates[follows_one][node];
      int bit =
          coder.code(std::clamp(int(rate.probability >> 16), 512, 65024), magnitude >> place & 1);
      rate.learn(bit);
      node = 2 * node + bit;
    }
    magnitude = uint8_t(node - 16);
    follows_one = magnitude > 0;
  }
  return magnitudes;
}

// A binary search tree over the bytes that occur, in which the common ones are near the root. It
// keeps their order, so that bytes of one kind share their first bits.
class ByteTree {
 public:
  struct Node {
    int pivot;                    // the bytes from this one on have the bit 1
    std::array<int, 2> children;  // a node's number, or the complement of a byte
  };

  explicit ByteTree(const Magnitudes& magnitudes) {
    std::vector<int> bytes, below = {0};  // the weight of the bytes before each
    for (int byte = 0; byte < 256; ++byte) {
      if (!magnitudes[byte]) continue;
      bytes.push_back(byte);
      below.push_back(below.back() + (1 << magnitudes[byte]));
    }
    if (bytes.empty()) damaged("a chunk has no alphabet");

    std::vector<std::pair<int, int>> ranges;  // of each node, in `bytes`
    auto subtree = [&](int first, int last) {
      if (last - first == 1) return ~bytes[first];
      ranges.emplace_back(first, last);
      return int(ranges.size()) - 1;
    };
    root_ = subtree(0, int(bytes.size()));
    while (nodes_.size() < ranges.size()) {
      auto [first, last] = ranges[nodes_.size()];
      int cut = first + 1;
      while (cut < last - 1 && below[cut] + below[cut + 1] < below[first] + below[last]) ++cut;
      nodes_.push_back({bytes[cut], {subtree(first, cut), subtree(cut, last)}});
    }
  }

  int root() const { return root_; }
  const Node& operator[](int number) const { return nodes_[number]; }

 private:
  std::vector<Node> nodes_;
  int root_;
};

// The history, and what only this model keeps of it.
class WideHistory : public History {
 public:
  using History::History;

  // The latest place with the same start of a word, or else the same two bytes. It finds a name
  // that the last field had, long before `matches` do.
  Match echo;
  uint64_t last_word = 0;
  uint32_t word_length = 0, last_column = 0;

  // A column may repeat others in small letters, or in capitals.
  uint8_t in_own_case(uint8_t byte) const {
    Case own = cases_[column % cases_.size()];
    if (own == Case::Upper && byte >= 'a' && byte <= 'z') return byte - 32;
    return own == Case::Lower ? folded(byte) : byte;
  }

  void pass(const uint8_t* text) {
    uint8_t byte = text[position];
    uint64_t word_before = word();
    learn_case(text, byte);
    echo.follow(text, byte);
    if (!byte) last_column = column;
    History::pass(text);
    word_length = word() ? word_length + 1 : 0;
    if (word_before && !word()) last_word = word_before;

    uint32_t& latest = latest_.at(word() ? word() : mix(0, bytes() & 0xFFFF));
    uint32_t place = std::exchange(latest, position);
    if (echo.length < 2 && place != echo.at) {
      if (uint32_t length = common_length(text, place, 8)) echo = {place, length, 0};
    }
  }

 private:
  enum class Case : uint8_t { Same, Lower, Upper };

  void learn_case(const uint8_t* text, uint8_t byte) {
    const Match& longer = echo.length > matches[0].length ? echo : matches[0];
    if (longer.length < 2) return;
    uint8_t source = text[longer.at];
    if (folded(source) != folded(byte) || in_own_case(source) == byte) return;
    cases_[column % cases_.size()] = source == byte ? Case::Same
                                     : byte >= 'a'  ? Case::Lower
                                                    : Case::Upper;
  }

  Table<uint32_t> latest_{16};
  std::array<Case, 4096> cases_{};
};

struct WideCounter {
  uint16_t state = kFreshCounter;
};

class WideModel {
 public:
  WideModel(uint32_t size, std::span<const uint32_t> columns, const Magnitudes& magnitudes)
      : history_(size, columns),
        tree_(magnitudes),
        buckets_(table_bits(size, 3, 18)),
        flag_counters_(table_bits(size, 3, 18)) {}

  // `text` holds the bytes so far. A decoder ignores `given`. Returns the byte that was coded.
  template <class Coder>
  uint8_t code_byte(Coder& coder, const uint8_t* text, uint8_t given) {
    guess(text);
    int situation = states_[kRepeat] << 16 | states_[kSibling] << 10 | sort_of(guess_) << 4 |
                    (history_.word() != 0) << 3 | agreement_;
    HitRate& hit_rate = hit_rates_.at(mix(mix(0, history_.column), situation));
    int probability = int(hit_rate.probability >> 16);
    bool is_sure = probability >= kSure;
    bool is_hit = is_sure && code_flag(coder, probability, given == guess_);
    uint8_t byte = is_hit ? guess_ : code_bits(coder, given, is_sure);
    hit_rate.learn(byte == guess_);
    return byte;
  }

  void pass(const uint8_t* text) { history_.pass(text); }

 private:
  enum { kRepeat, kSibling, kEcho, kMatchModels };
  static constexpr int kContexts = 8, kFlagContexts = 7, kGroups = 128;
  // From these probabilities on, a guess gets a flag, and that flag is not worth mixing.
  static constexpr int kSure = 47000, kCertain = 64000;
  using BitMixer = Mixer<kContexts + kMatchModels + 1>;
  using FlagMixer = Mixer<kFlagContexts + 1>;

  // Notes what each match expects, and which of them is believed.
  void guess(const uint8_t* text) {
    std::array<Match, kMatchModels> matches = {history_.matches[0], history_.matches[1],
                                               history_.echo};
    for (int m = 0; m < kMatchModels; ++m) {
      uint8_t byte = matches[m].at ? text[matches[m].at] : 0;
      expected_[m] = matches[m].at ? 256 | (m == kSibling ? byte : history_.in_own_case(byte)) : 0;
      states_[m] = matches[m].state();
    }
    auto& [repeat, sibling, echo] = matches;
    leader_ =
        !repeat.at || (sibling.at && !sibling.misses && repeat.length < 32) ? kSibling : kRepeat;
    if (echo.length > matches[leader_].length) leader_ = kEcho;
    guess_ = uint8_t(expected_[leader_]);
    agreement_ = 0;
    for (int m = 0; m < kMatchModels; ++m) agreement_ |= (uint8_t(expected_[m]) == guess_) << m;
  }

  // Codes whether the guess is right.
  template <class Coder>
  bool code_flag(Coder& coder, int probability, bool given) {
    if (probability >= kCertain) return coder.code(probability, given);
    uint64_t bytes = history_.bytes(), here = mix(0, history_.column);
    uint64_t so_far = mix(here, history_.prefix());
    std::array<uint64_t, kFlagContexts> contexts = {
        so_far,
        mix(here, bytes & 0xFF),
        bytes & 0xFFFFFF,
        bytes & 0xFFFFFFFFFFFF,
        mix(history_.word(), history_.last_word),
        mix(so_far, history_.last_value()),
        mix(here, expected_[kRepeat] << 20 | expected_[kSibling] << 10 | expected_[kEcho])};
    FlagMixer::Counters counters;
    for (int i = 0; i < kFlagContexts; ++i) {
      counters[i] = &flag_counters_.at(mix(contexts[i] * kGolden, i << 8 | guess_)).state;
    }
    auto record = uint16_t(probability | (kCounts - 1));
    counters[kFlagContexts] = &record;
    std::array sets = {&flags_by_group_[history_.column % kGroups],
                       &flags_by_state_[states_[leader_] * 8 + agreement_]};
    int doubt = std::min(int(std::bit_width(65535u - probability)) - 11, 3);
    flag_mixer_.begin({});
    return flag_mixer_.code(coder, given, counters, doubt, sets);
  }

  std::array<uint64_t, kContexts> contexts_for(bool novel, bool surprise) const {
    const WideHistory& past = history_;
    uint64_t bytes = past.bytes(), last = bytes & 0xFF, here = mix(0, past.column);
    uint64_t so_far = mix(here, past.prefix()), after_last = mix(so_far, past.last_value());
    bool missed = past.matches[kSibling].misses > 0;
    std::array<uint64_t, kContexts> contexts = {
        mix(here, last), bytes & 0xFFFF,
        mix(here, expected_[kRepeat] << 20 | expected_[kSibling] << 10 | surprise << 1 | missed),
        mix(past.word() ? past.word() : last, past.last_word),
        past.word() ? past.word() : after_last};
    if (novel) {
      contexts[5] = bytes & 0xFFFFFFFF;
      contexts[6] = mix(here, expected_[kEcho] << 10 | last << 2 | std::min(past.echo.length, 3u));
      contexts[7] = mix(mix(here, past.last_value()), bytes & 0xFFFF);
    } else {
      contexts[5] = after_last;
      contexts[6] = mix(so_far, past.value_above());
      contexts[7] = mix(mix(so_far, past.last_column), past.next_column());
    }
    for (int i = 0; i < kContexts; ++i)
      contexts[i] = mix(contexts[i] * kGolden, i >= 5 && novel ? i + 3 : i);
    return contexts;
  }

  // `surprise` says that a flag has just ruled the guess out.
  template <class Coder>
  uint8_t code_bits(Coder& coder, uint8_t given, bool surprise) {
    bool novel = history_.is_novel();
    std::array<uint64_t, kContexts> contexts = contexts_for(novel, surprise);
    for (uint64_t context : contexts) prefetch(&buckets_.at(context));

    int group = history_.column % kGroups, sort = sort_of(guess_), live = 0;
    std::array<int, kMatchModels> states;
    for (int m = 0; m < kMatchModels; ++m) {
      states[m] = surprise && agreement_ >> m & 1 ? 60 : states_[m];
      live |= (expected_[m] > 0) << m;
    }
    int sorts = (sort * 5 + sort_of(uint8_t(history_.bytes()))) * 5 +
                sort_of(uint8_t(history_.bytes() >> 8));
    std::array lasting = {&by_group_[group * 2 + novel],
                          &by_length_[group * 16 + std::min(history_.length(), 15u)],
                          &by_sorts_[sorts * 4 + novel * 2 + surprise],
                          &by_reach_[(states[kRepeat] / 4 * 16 + states[kEcho] / 4) * 2 + novel]};
    bit_mixer_.begin(lasting);

    std::array<uint16_t*, kContexts> buckets{};
    int number = tree_.root();
    for (int depth = 0, cell = 1; number >= 0; ++depth) {
      if (depth % 4 == 0) {
        for (int i = 0; depth && i < kContexts; ++i) {
          prefetch(&buckets_.at(contexts[i] = mix(contexts[i], number)));
        }
        for (int i = 0; i < kContexts; ++i) buckets[i] = find_bucket(buckets_, contexts[i]);
        cell = 1;
      }
      const ByteTree::Node& node = tree_[number];
      BitMixer::Counters counters;
      for (int i = 0; i < kContexts; ++i) counters[i] = buckets[i] + cell;

      // A match votes 1 + its bit, or 0 once its byte is ruled out.
      std::array<int, kMatchModels> votes;
      int ones = 0, all_votes = 0;
      uint16_t idle = kFreshCounter;
      for (int m = 0; m < kMatchModels; ++m) {
        int bit = uint8_t(expected_[m]) >= node.pivot;
        ones |= bit << m;
        votes[m] = (live >> m & 1) << bit;
        all_votes = 3 * all_votes + votes[m];
        WideCounter& own = match_counters_[((group * kMatchModels + m) * 64 + states[m]) * 2 + bit];
        counters[kContexts + m] = votes[m] ? &own.state : &idle;
      }
      counters[kContexts + kMatchModels] = &node_counters_[group * 256 + number].state;

      int vote = votes[leader_];
      std::array sets = {
          &by_votes_[all_votes * 4 + novel * 2 + surprise], &by_node_[number * 2 + novel],
          &by_word_[((sort * 3 + vote) * 8 + std::min(history_.word_length, 7u)) * 8 +
                    std::min(depth, 7)]};
      int bit =
          bit_mixer_.code(coder, given >= node.pivot, counters, vote && surprise ? 3 : vote, sets);
      live &= bit ? ones : ~ones;
      cell = 2 * cell + bit;
      number = node.children[bit];
    }
    bit_mixer_.end(lasting);
    return uint8_t(~number);
  }

  WideHistory history_;
  ByteTree tree_;
  std::array<int, kMatchModels> expected_{},
      states_{};                    // an expected byte is 256 plus the byte, or 0
  int leader_ = 0, agreement_ = 0;  // the match that guesses, and a bit for each that agrees
  uint8_t guess_ = 0;

  Table<Bucket> buckets_;
  Table<WideCounter> flag_counters_;
  Table<HitRate> hit_rates_{16};
  std::vector<WideCounter> match_counters_{kGroups * kMatchModels * 64 * 2},
      node_counters_{kGroups * 256};

  FlagMixer flag_mixer_{130000};
  std::vector<FlagMixer::Weights> flags_by_group_{kGroups}, flags_by_state_{64 * 8};
  BitMixer bit_mixer_{200000};
  std::vector<BitMixer::Weights> by_group_{kGroups * 2}, by_length_{kGroups * 16},
      by_sorts_{125 * 4}, by_reach_{256 * 2}, by_votes_{27 * 4}, by_node_{256 * 2},
      by_word_{15 * 64};
};

// Codes the bytes of `text` from `first` to before `last`, or decodes them into it.
template <class Coder, class Byte>
[[gnu::flatten]] void code_stretch(WideModel& model, Coder& coder, Byte* text, size_t first,
                                   size_t last) {
  for (size_t i = first; i < last; ++i) {
    uint8_t byte = model.code_byte(coder, text, text[i]);
    if constexpr (!std::is_const_v<Byte>) text[i] = byte;
    model.pass(text);
  }
}

#ifdef FSLP_X86
template <class Coder, class Byte>
FSLP_WITH_AVX2 void code_stretch_avx2(WideModel& model, Coder& coder, Byte* text, size_t first,
                                      size_t last) {
  code_stretch(model, coder, text, first, last);
}
#endif

template <class Coder, class Byte>
void code_fastest(WideModel& model, Coder& coder, Byte* text, size_t first, size_t last) {
#ifdef FSLP_X86
  if (kCpu.avx2) return code_stretch_avx2(model, coder, text, first, last);
#endif
  code_stretch(model, coder, text, first, last);
}

// Codes or decodes the bytes from `first` on. `room` gives the text, with at least so many bytes.
template <class Coder, class Room>
void code_rest(WideModel& model, Coder& coder, size_t first, size_t size, const Poll& poll,
               Room room) {
  for (size_t done = first; done < size; done += kPollBytes) {
    if (done) poll();
    size_t last = std::min(done + kPollBytes, size);
    code_fastest(model, coder, room(last), done, last);
  }
}

void encode_rest(WideModel& model, BitEncoder& coder, std::string_view text, size_t first,
                 const Poll& poll) {
  code_rest(model, coder, first, text.size(), poll,
            [&](size_t) { return reinterpret_cast<const uint8_t*>(text.data()); });
}

// What the model sees before the content: a base, as values of column 0.
struct Primer {
  std::string text;
  std::vector<uint32_t> columns;  // of the content's values too
  Magnitudes magnitudes{};

  Primer(std::string_view base, std::span<const uint32_t> own_columns) : text(base) {
    if (!base.empty()) {
      text.push_back(0);
      magnitudes = magnitudes_of(text);
      for (uint8_t& magnitude : magnitudes) magnitude = std::max<uint8_t>(magnitude, 1);
    }
    columns.resize(size_t(std::ranges::count(text, 0)));
    columns.insert(columns.end(), own_columns.begin(), own_columns.end());
  }

  void teach(WideModel& model, const Poll& poll) const {
    BitEncoder discarded;
    encode_rest(model, discarded, text, 0, poll);
  }
};

}  // namespace

std::string wide_mix_encode(std::string_view text, std::span<const uint32_t> columns,
                            const Poll& poll, std::string_view base) {
  BitEncoder coder;
  if (text.empty()) return coder.finish();
  Primer primer(base, columns);
  size_t first = primer.text.size();
  WideModel model(uint32_t(first + text.size()), primer.columns,
                  first ? primer.magnitudes : code_magnitudes(coder, magnitudes_of(text)));
  primer.teach(model, poll);
  encode_rest(model, coder, first ? std::string_view(primer.text.append(text)) : text, first, poll);
  return coder.finish();
}

std::string wide_mix_decode(std::string_view code, uint32_t size, std::span<const uint32_t> columns,
                            const Poll& poll, std::string_view base) {
  BitDecoder coder(code);
  Primer primer(base, columns);
  size_t first = primer.text.size();
  std::string& text = primer.text;  // grows with what is decoded, and not with what is declared
  if (size) {
    WideModel model(uint32_t(first + size), primer.columns,
                    first ? primer.magnitudes : code_magnitudes(coder, {}));
    primer.teach(model, poll);
    code_rest(model, coder, first, first + size, poll, [&](size_t last) {
      text.resize(last);
      return reinterpret_cast<uint8_t*>(text.data());
    });
  }
  coder.finish();
  return std::move(text.erase(0, first));
}

}  // namespace fslp::archive
