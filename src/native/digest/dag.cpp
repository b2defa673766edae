#include "digest/dag.hpp"

#include "core/error.hpp"

namespace fslp {

Dag::Value Dag::make(std::string_view start, std::string_view rest, Marks marks) {
  if (size() >> 31) throw Error("the input has more than 2^31 distinct subtrees");
  // The encoding is stored at once, and taken back if the node turns out to be known.
  uint8_t laws = marks & (kSet | kAssociative);
  std::string_view encoding =
      std::string_view(bytes_.append(start).append(rest)).substr(ends_.back());
  Value node = index_.number(hash_of(encoding), [&](Value known) {
    return marks_[known] == laws && encoding_of(known) == encoding;
  });
  if (node == size()) {
    ends_.push_back(bytes_.size());
    marks_.push_back(laws);
  } else {
    bytes_.resize(ends_.back());
  }
  return node;
}

void Dag::sort_children(std::span<Value> nodes) const {
  if (!canonical_) return void(std::ranges::sort(nodes));
  std::ranges::sort(nodes, [this](Value a, Value b) { return less(a, b); });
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
