#include "digest/dag.hpp"

#include "core/error.hpp"

namespace fslp {

Dag::Value Dag::make(std::string_view encoding, Marks marks) {
  if (2 * size() >= slots_.size()) grow();
  uint8_t laws = marks & (kSet | kAssociative);
  uint32_t hash = uint32_t(std::hash<std::string_view>{}(encoding));
  for (size_t i = hash;; ++i) {
    Slot& slot = slots_[i & (slots_.size() - 1)];
    if (!slot.successor) {
      bytes_.append(encoding);
      ends_.push_back(bytes_.size());
      marks_.push_back(laws);
      slot = {hash, Value(size())};
      return slot.successor - 1;
    }
    Value node = slot.successor - 1;
    if (slot.hash == hash && marks_[node] == laws && encoding_of(node) == encoding) return node;
  }
}

void Dag::grow() {
  if (size() >> 31) throw Error("the input has more than 2^31 distinct subtrees");
  std::vector<Slot> old(std::max<size_t>(16, 2 * slots_.size()));
  old.swap(slots_);
  for (Slot slot : old) {
    if (!slot.successor) continue;
    size_t i = slot.hash;
    while (slots_[i & (slots_.size() - 1)].successor) ++i;
    slots_[i & (slots_.size() - 1)] = slot;
  }
}

Dag::View Dag::view(Value node) const {
  View view{decode_head(encoding_of(node)), {}, {}};
  view.marks = marks_[node];
  if (has_children(view.kind)) {
    const char* p = view.value.data();
    size_t attributes = take_varint(p) * sizeof(Value);
    std::string_view lists = view.value.substr(size_t(p - view.value.data()));
    view.attributes = {lists.substr(0, attributes)};
    view.children = {lists.substr(attributes)};
    view.value = {};
  }
  return view;
}

bool Dag::less(Value a, Value b) const {
  if (!canonical_) return a < b;
  while (a != b) {
    View x = view(a), y = view(b);
    if (int order = x.name.compare(y.name)) return order < 0;
    if (x.kind != y.kind) return x.kind < y.kind;
    if (int order = x.space.compare(y.space)) return order < 0;
    if (x.kind == Kind::Number) return compare_numbers(x.value, y.value) < 0;
    if (!has_children(x.kind)) return x.value < y.value;
    bool alike = x.attributes.bytes == y.attributes.bytes;
    List left = alike ? x.children : x.attributes, right = alike ? y.children : y.attributes;
    size_t i = 0, shorter = std::min(left.size(), right.size());
    while (i < shorter && left[i] == right[i]) ++i;
    if (i == shorter) return left.size() < right.size();
    a = left[i], b = right[i];
  }
  return false;
}

}  // namespace fslp
