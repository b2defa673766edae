#include "queries/table.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace fslp::query {

void Arena::grow(size_t least) {
  constexpr size_t kFirstChunk = 1 << 12, kDoublings = 6;
  room_ = std::max(kFirstChunk << std::min(chunks_.size(), kDoublings), least);
  next_ = chunks_.emplace_back(new char[room_]).get();
}

void Arena::adopt(Arena&& other) {
  std::ranges::move(other.chunks_, std::back_inserter(chunks_));
  other = {};
}

Table::Table() { add(find_label({kTop, false, {}, {}, {}}), 0); }

uint32_t Table::find_label(const Label& label) {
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

uint32_t Table::adopt_values(std::span<const std::string_view> values, Arena&& arena) {
  uint32_t first = value_count();
  if (values.size() >= kAbsent - first) too_large();
  values_.insert(values_.end(), values.begin(), values.end());
  arena_.adopt(std::move(arena));
  return first;
}

void Table::seal() {
  for (uint32_t node = open_; node; node = parent(node)) rows_[node].end = size();
  rows_[0].end = size();
}

void Table::too_large() { throw Error("the query needs more than 4 billion nodes at once"); }

}  // namespace fslp::query
