#include "queries/automaton.hpp"

#include <algorithm>

#include "core/number.hpp"

namespace fslp::query {

bool ValueFilter::passes(std::string_view raw) const {
  if (text) {
    // A spelling differs from its value from the first escape, reference, CDATA section or control
    // character on. Up to there the two must agree.
    auto is_special = [](char c) { return c == '\\' || c == '&' || c == '<' || uint8_t(c) < ' '; };
    for (size_t i = 0; i < raw.size(); ++i) {
      if (is_special(raw[i])) return true;
      if (i == text->size() || raw[i] != (*text)[i]) return false;
    }
    return raw.size() == text->size();
  }
  // Rounding keeps the order of numbers, so one that is within the bounds stays within them.
  std::optional<double> number = nearest_double(raw);
  return !number || !(*number < low || *number > high);
}

Automaton::Automaton(std::vector<std::string> names, std::vector<std::string> spaces,
                     std::vector<ValueFilter> filters, uint32_t top_needs, Define define)
    : texts_(names),
      filters_(std::move(filters)),
      top_needs_(top_needs),
      define_(std::move(define)) {
  texts_.insert(texts_.end(), spaces.begin(), spaces.end());
  for (size_t i = 0; i < texts_.size(); ++i) (i < names.size() ? names_ : spaces_)(texts_[i]);
}

bool Automaton::passes(uint32_t needs, std::string_view raw) const {
  for (uint32_t bits = needs >> kFirstFilter; bits; bits &= bits - 1) {
    if (filters_[size_t(std::countr_zero(bits))].passes(raw)) return true;
  }
  return false;
}

Move Automaton::move(uint32_t state, Symbol symbol) {
  std::array key{state, uint32_t(symbol.kind), uint32_t(symbol.name), uint32_t(symbol.space)};
  {
    std::lock_guard lock(mutex_);
    if (const Move* known = known_.find(key)) return *known;
  }
  // The definition waits for the GIL, so the lock must not be held meanwhile.
  Move found = define_(state, symbol);
  std::lock_guard lock(mutex_);
  return known_[key] = found;
}

uint32_t Moves::add_symbol(Symbol symbol) {
  auto add = [&] {
    symbols_.push_back(symbol);
    return uint32_t(symbols_.size() - 1);
  };
  if (symbol.space != Symbol::kOther) {
    Triple key{uint32_t(symbol.kind), uint32_t(symbol.name), uint32_t(symbol.space)};
    return other_numbers_.get(key, add);
  }
  size_t index = plain_index(symbol);
  if (index >= plain_numbers_.size()) plain_numbers_.resize(index + 1, kAbsent);
  return plain_numbers_[index] = add();
}

Move Moves::learn(uint32_t state, uint32_t symbol) {
  if (state >= rows_.size()) rows_.resize(state + 1);
  if (symbol >= rows_[state].size()) rows_[state].resize(symbol + 1);
  return rows_[state][symbol] = automaton_.move(state, symbols_[symbol]);
}

}  // namespace fslp::query
