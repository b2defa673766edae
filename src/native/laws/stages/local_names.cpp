#include "laws/stages/local_names.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "core/sorting.hpp"
#include "core/text.hpp"
#include "formats/xml/namespaces.hpp"

namespace fslp {

void LocalNames::open(const Node& node) {
  end_tag();
  qnames_ = QNameAttributes(node.space);
  if (node.kind != Kind::Element || node.space.empty()) return next_.open(node);
  Node local = node;
  local.space = {};
  next_.open(local);
}

void LocalNames::leaf(const Node& node) {
  if (node.kind == Kind::Namespace) return;
  if (node.kind != Kind::Attribute) return end_tag(), next_.leaf(node);
  if (node.marks & kIgnored) return;
  // xml:space and its like keep their namespace, which has no versions and means something to us.
  node.space == kXmlNamespace ? next_.leaf(node) : hold(node);
}

void LocalNames::hold(const Node& attribute) {
  has_namespace_ |= !attribute.space.empty();
  Node local = attribute;
  local.space = {};
  if (qnames_.has(attribute.space, attribute.name)) {
    std::string names;
    append_collapsed(attribute.value, is_space, names);
    scratch_.clear();
    for_qnames(names, [&](std::string_view, std::string_view name) {
      scratch_.append(!scratch_.empty(), ' ').append(name.substr(name.find(':') + 1));
    });
    local.value = scratch_;
  }
  tag_.add(EventBuffer::Type::Leaf, local, line_if_placed());
  extras_.push_back({attribute.marks, std::string(attribute.original)});
}

// Attributes with one local name form a multiset. To keep their names distinct, as XML requires,
// they are ranked by value, and all but the first are put into numbered namespaces.
void LocalNames::number_duplicates() {
  order_.resize(tag_.size());
  std::iota(order_.begin(), order_.end(), 0);
  sort_by(order_, [&](uint32_t i) {
    NodeView attribute = tag_.view(i);
    return std::tuple(attribute.name.size(), attribute.name, attribute.value);
  });
  duplicates_.assign(tag_.size(), 0);
  for (size_t i = 1; i < order_.size(); ++i) {
    if (tag_.view(order_[i]).name != tag_.view(order_[i - 1]).name) continue;
    duplicates_[order_[i]] = duplicates_[order_[i - 1]] + 1;
  }
}

void LocalNames::send_attributes() {
  bool may_repeat = std::exchange(has_namespace_, false) && tag_.size() > 1;
  if (may_repeat) number_duplicates();
  is_late_ = true;
  for (size_t i = 0; i < tag_.size(); ++i) {
    Node attribute = node_of(tag_.view(i));
    attribute.marks = extras_[i].marks, attribute.original = extras_[i].original;
    if (may_repeat && duplicates_[i]) {
      attribute.space = scratch_ = "urn:fslp:duplicate:" + std::to_string(duplicates_[i]);
    }
    late_line_ = tag_[i].line;
    next_.leaf(attribute);
  }
  is_late_ = false;
  tag_.clear(), extras_.clear();
}

}  // namespace fslp
