#include "queries/values.hpp"

#include "queries/axes.hpp"

namespace fslp::query {
namespace {

constexpr size_t kLongestShared = 256;  // longer values seldom repeat, and are slow to hash
constexpr size_t kBatchValues = 1 << 12, kBatchBytes = 1 << 20;

// The node whose own value is the value of `node`, or kAbsent if texts must be joined for that.
uint32_t holder_of_value(const Table& table, uint32_t node) {
  if (!table.is(node, mask_of(Kind::Element, kTop))) return node;
  uint32_t last = table.end(node) - 1;
  bool is_only_content =
      last > node && table.kind(last) == Kind::Text && table.parent(last) == node &&
      (last - 1 == node || (table.parent(last - 1) == node && table.is(last - 1, kInStartTag)));
  return is_only_content ? last : kAbsent;
}

}  // namespace

DistinctValues::DistinctValues(const Table& table, NodeSpan nodes, bool compare_texts)
    : compare_texts_(compare_texts), numbers_(nodes.size(), kAbsent) {
  // Value 0 is shared by true, false, null and the containers, so the kind is a part of the key.
  Nodes by_entry(table.value_count(), kAbsent), by_kind(size_t(kTop) + 1, kAbsent), to_join;
  for (uint32_t index = 0; index < nodes.size(); ++index) {
    if (nodes[index] == kAbsent) continue;
    uint32_t holder = holder_of_value(table, nodes[index]);
    if (holder == kAbsent) {
      to_join.push_back(index);
      continue;
    }
    Kind kind = table.kind(holder);
    uint32_t entry = table.value_number(holder);
    uint32_t& known = entry ? by_entry[entry] : by_kind[size_t(kind)];
    if (known == kAbsent || values_[known].kind != kind) known = add({kind, table.value(holder)});
    numbers_[index] = known;
  }
  if (!to_join.empty()) add_joined_texts(table, nodes, to_join);
}

uint32_t DistinctValues::add(Value value) {
  uint32_t fresh = uint32_t(values_.size());
  if (compare_texts_ && value.text.size() <= kLongestShared) {
    uint32_t number = by_text_.number(hash_of(value.text), [&](uint32_t known) {
      const Value& other = values_[hashed_[known]];
      return other.kind == value.kind && other.text == value.text;
    });
    if (number < hashed_.size()) return hashed_[number];
    hashed_.push_back(fresh);
  }
  values_.push_back(value);
  return fresh;
}

// The texts below all the elements are joined once, and each element's value is a part of that.
void DistinctValues::add_joined_texts(const Table& table, NodeSpan nodes, NodeSpan indexes) {
  Nodes wanted;
  for (uint32_t index : indexes) wanted.push_back(nodes[index]);
  NodeLists elements = NodeLists::one_each(wanted);
  NodeLists texts = step(table, elements.nodes(), Axis::Descendant, {mask_of(Kind::Text), {}, {}});
  std::vector<size_t> offsets{0};
  for (uint32_t text : texts.nodes()) offsets.push_back(joined_.append(table.value(text)).size());

  Nodes number_of_element;
  for (NodeLists::Range range : texts.ranges()) {
    size_t start = offsets[range.start], size = offsets[range.end] - start;
    number_of_element.push_back(add({Kind::Text, std::string_view(joined_).substr(start, size)}));
  }
  for (uint32_t i = 0; i < indexes.size(); ++i) {
    numbers_[indexes[i]] = number_of_element[elements.index_of(i)];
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
