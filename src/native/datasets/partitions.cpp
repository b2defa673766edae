#include "datasets/partitions.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"

namespace fslp {
namespace {

constexpr const char* kNoFields = "--partitions needs records that are objects or elements";

// Some writers leave the field in the record too, where it may have a type that a folder lacks.
bool agrees(const Node& own, const PartitionField& field) {
  std::string_view text = field.text;
  switch (own.kind) {
    case Kind::Null:
      return field.kind == Kind::Null;
    case Kind::True:
      return text == "true";
    case Kind::False:
      return text == "false";
    case Kind::Number:
      while (text.size() > own.value.size() && text[0] == '0') text.remove_prefix(1);
      return text == own.value;
    case Kind::String:
    case Kind::Attribute:
      return text == own.value;
    default:
      return false;
  }
}

}  // namespace

void RecordStarts::leaf(const Item& item) {
  bool is_layout = item.kind == Kind::Text && is_blank(item.value);
  saw_scalar |= item.marks & kRecord && item.kind != Kind::Attribute && !is_layout;
}

void FieldAdder::open(const Node& node) {
  if (!depth_) return open_outside_records(node);
  if (depth_++ == 1) see_child(node);
  next_.open(node);
}

void FieldAdder::leaf(const Node& node) {
  if (!depth_) {
    finder_.locator = locator;
    finder_.leaf(node);
    if (starts_.saw_scalar) throw Error(kNoFields);
  } else if (depth_ == 1) {
    see_child(node);
  }
  next_.leaf(node);
}

void FieldAdder::close(std::string_view lead) {
  if (depth_ == 1) add_missing_fields();
  if (depth_) --depth_;
  if (!depth_) finder_.close(lead);
  if (starts_.saw_scalar) throw Error(kNoFields);  // text reaches the finder's tree late
  next_.close(lead);
}

void FieldAdder::finish(std::string_view lead) {
  finder_.locator = locator;
  finder_.finish(lead);
  next_.finish(lead);
}

void FieldAdder::open_outside_records(const Node& node) {
  finder_.locator = locator;
  size_t before = starts_.depth;
  finder_.open(node);
  if (starts_.depth == before) {
    throw Error("--partitions cannot be combined with a predicate in --record-path");
  }
  next_.open(node);
  if (!starts_.is_record) return;
  if (node.kind == Kind::Array) throw Error(kNoFields, line());
  depth_ = 1;
  in_element_ = node.kind == Kind::Element;
  for (const PartitionField& field : fields_) missing_.push_back(&field);
}

void FieldAdder::see_child(const Node& node) {
  if (in_element_) {
    // Attributes come before all other children.
    if (node.kind != Kind::Attribute && node.kind != Kind::Namespace) return add_missing_fields();
    if (node.kind == Kind::Namespace || !node.space.empty()) return;
  }
  auto field = std::ranges::find_if(missing_, [&](auto* one) { return one->name == node.name; });
  if (field == missing_.end()) return;
  if (!agrees(node, **field)) {
    throw Error("the record's own '" + (*field)->name + "' contradicts its folder's", line());
  }
  missing_.erase(field);
}

void FieldAdder::add_missing_fields() {
  for (const PartitionField* field : missing_) {
    Node node;
    node.kind = in_element_ ? Kind::Attribute : field->kind;
    node.named = true;
    node.name = field->name;
    if (node.kind != Kind::Null) node.value = field->text;
    next_.leaf(node);
  }
  missing_.clear();
}

}  // namespace fslp
