// The shape of one block of a document, as a grammar.
//
// A block is any piece of the document's string of open, leaf and close events: it may close nodes
// that earlier blocks opened, and leave nodes open. Those unmatched events stand in the block's
// top-level forest as if they were leaves.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/large.hpp"
#include "shape/dag.hpp"

namespace fslp::shape {

inline constexpr uint32_t kMaxLabels = 1u << 28;
inline constexpr uint32_t kMaxEvents = 1u << 28;  // in one block

// The first five are those of src/fslp/grammar/forest.py.
enum class Op : uint32_t {
  Empty,
  Hole,
  Node,    // the label `left` over the rule `right`
  Concat,  // `left` beside `right`
  Fill,    // `right` in the hole of `left`
  Leaf,    // the label `left`
  Open,    // an unmatched open of the label `left`
  Close,   // an unmatched close
};

struct Rule {
  Op op;
  uint32_t left = 0;
  uint32_t right = 0;
  bool operator==(const Rule&) const = default;
};

// Children come before parents, and the last rule is the start. Only Concat rules without a hole
// have an unmatched event below them.
using Grammar = std::vector<Rule>;

// Takes the events of a block, and compresses its minimal dag by RePair,
// in time and memory linear in that dag.
class Builder : public Dag {
 public:
  // Leaves the builder ready for the next block. `poll` is called now and then, and may throw.
  Grammar finish(const std::function<void()>& poll = {});
};

// The bytes of a shape (docs/specifications/format-shape.md) begin with a header: their codec, and
// the number of events.
inline constexpr char kGrammarCodec = 1, kPhraseCodec = 2, kRecordCodec = 3;
inline constexpr size_t kHeaderSize = 5;
std::string header(char codec, uint32_t events);
uint32_t declared_events(std::string_view bytes);
inline bool is_records(std::string_view bytes) { return bytes.starts_with(kRecordCodec); }
// Whether a grammar is what the bytes give most cheaply.
inline bool is_grammar(std::string_view bytes) { return !bytes.starts_with(kPhraseCodec); }

// A Builder's grammar, in codec 1.
std::string encode(const Grammar& grammar);

// Safe on any bytes: throws Error unless they are a grammar of at most `max_events` events, with
// all labels below `labels`. Time and memory are at most linear in `max_events`.
Grammar decode(std::string_view bytes, uint32_t labels, uint64_t max_events);
Large<Event> decode_events(std::string_view bytes, uint32_t labels, uint64_t max_events);

uint32_t count_events(const Grammar& grammar);

// The events exactly as the builder was fed them, at about the speed of copying memory. Whether the
// unmatched ones fit the neighbouring blocks is for the caller to check.
Large<Event> expand(const Grammar& grammar);

}  // namespace fslp::shape
