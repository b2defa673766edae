#include "queries/table.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace fslp::query {

std::string_view Arena::copy(std::string_view text) {
  constexpr size_t kFirstChunk = 1 << 12, kLargestChunk = 1 << 20;
  if (chunks_.empty() || chunks_.back().capacity() - chunks_.back().size() < text.size()) {
    size_t doubled = chunks_.empty() ? kFirstChunk : 2 * chunks_.back().capacity();
    chunks_.emplace_back().reserve(std::max(std::min(doubled, kLargestChunk), text.size()));
  }
  std::string_view all = chunks_.back().append(text);
  return all.substr(all.size() - text.size());
}

Table::Table() { add(add_label({kTop, false, {}, {}, {}}), 0); }

uint32_t Table::add_label(const Label& label) {
  uint64_t hash = mix(hash_of(label.name), uint8_t(label.kind));
  if (!label.space.empty()) hash = mix(mix(hash, hash_of(label.space)), hash_of(label.prefix));
  uint32_t number =
      label_index_.number(hash, [&](uint32_t known) { return labels_[known] == label; });
  if (number == labels_.size()) {
    // Many labels share one namespace, which may be long.
    uint32_t space = spaces_(label.space, [&](auto fresh) { return arena_.copy(fresh); });
    labels_.push_back({label.kind, label.named, arena_.copy(label.name), arena_.copy(label.prefix),
                       spaces_.keys()[space]});
  }
  return number;
}

uint32_t Table::add_value(std::string_view text) {
  if (value_count() == kAbsent) too_large();
  values_.push_back(arena_.copy(text));
  return value_count() - 1;
}

void Table::seal() {
  for (uint32_t node = open_; node; node = parent(node)) rows_[node].end = size();
  rows_[0].end = size();
}

void Table::too_large() { throw Error("the query needs more than 4 billion nodes at once"); }

}  // namespace fslp::query
