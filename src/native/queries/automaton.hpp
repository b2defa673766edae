// A deterministic automaton that reads the names on the way down to a node, and tells what a query
// needs of that node. It is defined in Python, in queries/projection.py, and built as far as a
// document leads it; these classes remember the moves.
#pragma once

#include <functional>
#include <mutex>
#include <optional>

#include "core/text.hpp"
#include "formats/tags.hpp"
#include "queries/table.hpp"

namespace fslp::query {

// What a query needs of a node. Keep in step with src/fslp/queries/projection.py.
enum Need : uint32_t {
  kKeep = 1,         // it must be in the table
  kValue = 2,        // and so must its value
  kHold = 4,         // its subtree must not be divided between two tables
  kCount = 8,        // it is a match, and only their number is wanted
  kDescend = 16,     // something below it may be needed
  kSplitsText = 32,  // its parent's value is filtered, but may be made of several texts
  kWithParent = 64,  // it must be in the table if any of its siblings, or anything below them, is
};

// The bits of a node's needs from here on stand for filters. If there are any, the node may be left
// out unless its value passes one of them.
inline constexpr int kFirstFilter = 8;

// A cheap test that every value passes which a query's comparison could accept: it has this text,
// or else it is a number within these bounds.
struct ValueFilter {
  std::optional<std::string> text;
  double low, high;

  // Takes a value as it is written. Where that is not plainly the value itself, it passes.
  bool passes(std::string_view raw) const;
};

struct Move {
  uint32_t state = kAbsent, needs = 0;
};

// All that the automaton can tell apart of a label. A name or a namespace is its index among those
// that the query mentions, or one of the two constants.
struct Symbol {
  static constexpr int32_t kOther = -1;
  static constexpr int32_t kUnknown = -2;  // a key that an archive stores with the values

  Kind kind;
  int32_t name, space;
};

// Threads may share one. State 0 is the state at the top.
class Automaton {
 public:
  using Define = std::function<Move(uint32_t state, Symbol symbol)>;

  Automaton(std::vector<std::string> names, std::vector<std::string> spaces,
            std::vector<ValueFilter> filters, uint32_t top_needs, Define define);

  Move top() const { return {0, top_needs_}; }
  // Whether a value, as it is written, passes one of the filters in these needs.
  bool passes(uint32_t needs, std::string_view raw) const;
  Symbol symbol_of(const Label& label) const {
    return {label.kind, label.named ? index_in(names_, key_text(label.name)) : Symbol::kOther,
            index_in(spaces_, label.space)};
  }
  Move move(uint32_t state, Symbol symbol);

 private:
  // Most queries mention so few names that comparing with each is faster than hashing.
  static int32_t index_in(const Numbering<std::string_view>& known, std::string_view text) {
    static_assert(int32_t(kAbsent) == Symbol::kOther);
    constexpr uint32_t kFew = 8;
    if (known.size() > kFew) return int32_t(known.find(text));
    for (uint32_t index = 0; index < known.size(); ++index) {
      if (same_text(known.keys()[index], text)) return int32_t(index);
    }
    return Symbol::kOther;
  }

  std::vector<std::string> texts_;
  Numbering<std::string_view> names_, spaces_;
  std::vector<ValueFilter> filters_;
  uint32_t top_needs_;
  Define define_;
  std::mutex mutex_;
  HashMap<std::array<uint32_t, 4>, Move> known_;
};

// One thread's table of moves, which needs neither a lock nor a hash.
class Moves {
 public:
  explicit Moves(Automaton& automaton) : automaton_(automaton) {}

  uint32_t number_of(Symbol symbol) {
    size_t index = plain_index(symbol);
    bool is_known = symbol.space == Symbol::kOther && index < plain_numbers_.size() &&
                    plain_numbers_[index] != kAbsent;
    return is_known ? plain_numbers_[index] : add_symbol(symbol);
  }
  Move move(uint32_t state, uint32_t symbol) {
    if (state < rows_.size() && symbol < rows_[state].size()) {
      if (Move known = rows_[state][symbol]; known.state != kAbsent) return known;
    }
    return learn(state, symbol);
  }

 private:
  static size_t plain_index(Symbol symbol) {
    return size_t(symbol.name - Symbol::kUnknown) * size_t(kTop) + size_t(symbol.kind);
  }
  uint32_t add_symbol(Symbol symbol);
  Move learn(uint32_t state, uint32_t symbol);

  Automaton& automaton_;
  std::vector<Symbol> symbols_;
  std::vector<uint32_t> plain_numbers_;  // of the symbols in no namespace of the query's
  HashMap<Triple, uint32_t> other_numbers_;
  std::vector<std::vector<Move>> rows_;
};

}  // namespace fslp::query
