#include "queries/values.hpp"

namespace fslp::query {
namespace {

constexpr size_t kLongestShared = 256;  // longer values seldom repeat, and are slow to hash
constexpr size_t kBatchValues = 1 << 12, kBatchBytes = 1 << 20;

}  // namespace

DistinctValues::DistinctValues(Table& table, NodeSpan nodes) {
  constexpr uint32_t kHolders = mask_of(Kind::Element, kTop);
  Nodes holders;
  for (uint32_t node : nodes) {
    if (table.is(node, kHolders)) holders.push_back(node);
  }
  Reach texts = table.reach(holders, Axis::Descendant, mask_of(Kind::Text));
  table.load(nodes);
  table.load(texts.nodes());
  std::vector<size_t> offsets{0};
  for (uint32_t text : texts.nodes()) offsets.push_back(joined_.append(table.value(text)).size());

  TripleMap<uint32_t> by_hash;
  numbers_.reserve(nodes.size());
  for (auto below = texts.ranges().begin(); uint32_t node : nodes) {
    Value value{table.kind(node), table.value(node)};
    if (table.is(node, kHolders)) {
      value.text = between(&joined_[offsets[below->start]], &joined_[offsets[below->end]]);
      ++below;
    }
    uint32_t fresh = uint32_t(values_.size()), number = fresh;
    if (value.text.size() <= kLongestShared) {
      Triple key{uint8_t(value.kind), uint32_t(TextHash()(value.text)), 0};
      number = by_hash.get(key, [&] { return fresh; });
    }
    if (number == fresh || values_[number].text != value.text) {
      number = fresh;
      values_.push_back(value);
    }
    numbers_.push_back(number);
  }
}

void DistinctValues::in_batches(const std::function<void(Kind, NodeSpan)>& take) const {
  struct Batch {
    Nodes values;
    size_t bytes = 0;
  };
  std::array<Batch, size_t(kTop) + 1> batches;
  for (uint32_t number = 0; number < values_.size(); ++number) {
    auto [kind, text] = values_[number];
    Batch& batch = batches[size_t(kind)];
    batch.values.push_back(number);
    batch.bytes += text.size();
    if (batch.values.size() == kBatchValues || batch.bytes >= kBatchBytes) {
      take(kind, batch.values);
      batch = {};
    }
  }
  for (size_t kind = 0; kind < batches.size(); ++kind) {
    if (!batches[kind].values.empty()) take(Kind(kind), batches[kind].values);
  }
}

}  // namespace fslp::query
