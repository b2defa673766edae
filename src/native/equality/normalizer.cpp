#include "equality/normalizer.hpp"

#include <algorithm>
#include <span>

#include "core/error.hpp"
#include "formats/namespaces.hpp"
#include "formats/tags.hpp"

namespace fslp {

uint64_t Ordinals::next(std::string_view name, size_t depth) {
  auto found = counts_.find(name);
  Count& count = (found != counts_.end() ? found : counts_.emplace(name, Count()).first)->second;
  if (count.depth != depth) {
    outer_.emplace_back(&count, count);
    count = {depth, 0};
  }
  return ++count.seen;
}

void Ordinals::leave(size_t depth) {
  for (; !outer_.empty() && outer_.back().first->depth == depth; outer_.pop_back()) {
    *outer_.back().first = outer_.back().second;
  }
}

Normalizer::Held::Held(const Item& item)
    : name(item.name),
      space(item.space),
      value(item.value),
      prefix(item.prefix),
      original(item.original),
      rest(item) {}

Item Normalizer::Held::item() const {
  Item whole = rest;
  whole.name = name, whole.space = space, whole.value = value;
  whole.prefix = prefix, whole.original = original;
  return whole;
}

Normalizer::Normalizer(const Plan& plan, bool placed, Tree& tree)
    : paths_(plan.paths),
      everywhere_(plan.ignore_order ? kUnordered : 0),
      whitespace_(plan.whitespace),
      comments_(plan.comments),
      placed_(placed),
      tree_(tree) {
  Item top;
  begin(top, paths_.start());
}

void Normalizer::open(const Node& node) {
  if (skipped_) return void(++skipped_);
  if (!tag_.empty()) settle_tag();
  Item item = item_of(node);
  qnames_ = QNameAttributes(node.space);
  Frame& parent = frames_.back();
  parent.has_markup = true;
  State* state = paths_.step(parent.state, item);
  Marks marks = state->marks | item.marks;
  if (marks & kIgnored) {
    skipped_ = 1;
    return omit(item);
  }
  flush_text();
  if (item.kind == Kind::Element && (parent.associative || marks & kAssociative)) {
    tag_.emplace_back(item);
    tag_state_ = state;
    return;
  }
  item.spliced = parent.associative && item.kind == Kind::Array && item.space.empty();
  begin(item, item.spliced ? parent.state : state);
}

void Normalizer::leaf(const Node& node) {
  if (skipped_ || node.kind == Kind::Namespace) return;
  if (node.kind == Kind::Attribute) {
    Item item = item_of(node);
    if (qnames_.has(node.space, node.name)) {
      resolve_qnames(node, *locator, scratch_);
      item.value = scratch_;
      if (placed_ && item.original.empty()) {
        item.original = qname_original_.assign(1, char(Kind::Attribute)).append(node.value);
      }
    }
    return tag_.empty() ? add_attribute(item) : void(tag_.emplace_back(item));
  }
  if (!tag_.empty()) settle_tag();
  Item item = item_of(node);
  item.marks |= paths_.step(frames_.back().state, item)->marks;
  frames_.back().has_markup |= node.kind == Kind::Comment;
  if (item.marks & kIgnored || (node.kind == Kind::Comment && !comments_)) return;
  if (node.kind == Kind::Text) {
    if (text_.empty()) {
      text_item_ = item;
      if (placed_) text_item_.original = text_original_ = item.original;
    } else {
      text_item_.original = {};
      omit(item);
    }
    text_.append(item.value);
    return;
  }
  flush_text();
  send_leaf(item);
}

void Normalizer::unreadable(const Node& node) {
  if (skipped_) return;
  if ((node.marks | paths_.step(frames_.back().state, item_of(node))->marks) & kIgnored) return;
  Sink::unreadable(node);
}

void Normalizer::close(std::string_view) {
  if (skipped_) return void(--skipped_);
  if (!tag_.empty()) settle_tag();
  flush_text();
  const Frame& frame = frames_.back();
  bool drop_blanks = frame.has_markup && !frame.has_text;
  tree_.close(drop_blanks);
  plist_keys_.closed(drop_blanks);
  if (frame.has_label) labels_.pop_back();
  elements_.leave(frames_.size());
  instructions_.leave(frames_.size());
  frames_.pop_back();
}

void Normalizer::finish(std::string_view lead) { close(lead); }

inline Item Normalizer::item_of(const Node& node) {
  Item item;
  item.kind = node.kind;
  item.named = node.named;
  item.name = node.name;
  item.space = node.space;
  item.value = node.value;
  item.marks = node.marks;
  if (!placed_) return item;
  item.prefix = node.prefix;
  item.original = node.original;
  item.line = locator->line();
  Frame& parent = frames_.back();
  switch (node.kind) {
    case Kind::Element:
      item.ordinal = elements_.next(node.name, frames_.size());
      break;
    case Kind::Instruction:
      item.ordinal = instructions_.next(node.name, frames_.size());
      break;
    case Kind::Comment:
      item.ordinal = ++parent.comments;
      break;
    default:
      if (!node.named) item.ordinal = ++parent.values;
  }
  return item;
}

// A spliced node is given its parent's state and marks, so paths address the tree as it is after
// splicing.
void Normalizer::begin(Item& item, State* state) {
  bool has_no_order =
      item.kind == Kind::Object || (item.kind == Kind::Array && is_set_tag(item.space));
  if (item.spliced) item.marks = frames_.back().given;
  Marks given = item.marks;
  item.marks |= state->marks | everywhere_ | (has_no_order ? kUnordered : 0);
  if (item.kind != Kind::Element && item.kind != Kind::Array) item.marks &= ~kAssociative;
  if ((item.marks & (kAssociative | kSet)) == (kAssociative | kIdempotent)) {
    throw Error(
        "a node is associative and idempotent but not unordered, which is the word problem of the "
        "free band and not supported; use --set, or drop one of the two laws",
        locator ? locator->line() : 0);
  }
  // The law is void where the children that it would splice are ignored, and canon must know that.
  if (item.marks & kAssociative && item.kind == Kind::Element && paths_.would_ignore(state, item)) {
    item.marks &= ~kAssociative;
  }
  bool preserve = !frames_.empty() && frames_.back().preserve;
  frames_.push_back({state, given, preserve, bool(item.marks & kAssociative)});
  tree_.open(item);
  plist_keys_.opened(item, tree_);
}

void Normalizer::add_attribute(Item& item) {
  item.marks |= paths_.step(frames_.back().state, item)->marks;
  if (item.marks & kIgnored) return tree_.omit(item);
  if (item.name == "space" && item.space == kXmlNamespace) {
    if (item.value == "preserve") frames_.back().preserve = true;
    if (item.value == "default") frames_.back().preserve = false;
  }
  tree_.leaf(item);
}

inline void Normalizer::omit(const Item& item) {
  if (item.ordinal == 2 && item.kind < Kind::Object) tree_.omit(item);
}

inline void Normalizer::flush_text() {
  if (text_.empty()) return;
  Frame& frame = frames_.back();
  text_item_.value = text_;
  if (whitespace_ == Whitespace::Collapse) {
    scratch_.clear();
    append_collapsed(text_, is_space, scratch_);
    text_item_.value = scratch_;
  } else if (whitespace_ == Whitespace::Indent && !frame.preserve && !frame.has_text) {
    text_item_.blank = is_blank(text_);
    frame.has_text = !text_item_.blank;
  }
  text_item_.value.empty() ? omit(text_item_) : send_leaf(text_item_);
  text_.clear();
}

void Normalizer::settle_tag() {
  const Frame& parent = frames_.back();
  Item item = tag_.front().item();
  item.spliced = parent.associative && item.name == labels_.back().name &&
                 label_of_tag(parent.state) == labels_.back();
  begin(item, item.spliced ? parent.state : tag_state_);
  if (!item.spliced) {
    frames_.back().has_label = frames_.back().associative;
    if (frames_.back().has_label) labels_.push_back(label_of_tag(tag_state_));
    for (size_t i = 1; i < tag_.size(); ++i) add_attribute(item = tag_[i].item());
  }
  tag_.clear();
}

Normalizer::Label Normalizer::label_of_tag(State* state) {
  Label label{tag_.front().name, tag_.front().space, {}};
  for (const Held& held : std::span(tag_).subspan(1)) {
    if ((held.rest.marks | paths_.step(state, held.item())->marks) & kIgnored) continue;
    label.attributes.emplace_back(held.name, held.space, held.value);
  }
  std::ranges::sort(label.attributes);
  return label;
}

}  // namespace fslp
