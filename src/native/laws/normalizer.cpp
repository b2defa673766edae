#include "laws/normalizer.hpp"

#include <algorithm>
#include <span>

#include "core/error.hpp"
#include "core/sorting.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

// Copies a view one word at a time. The source has just stored it that way, and a processor stalls
// on one wide load of two recent stores.
inline void copy_view(const std::string_view& from, std::string_view& to) {
  to = {opaque(from.data()), from.size()};
}

[[gnu::noinline]] std::string_view collapsed(std::string_view text, std::string& scratch) {
  scratch.clear();
  append_collapsed(text, is_space, scratch);
  return scratch;
}

}  // namespace

Normalizer::Held::Held(const Item& item)
    : name(item.name),
      space(item.space),
      value(item.value),
      prefix(item.prefix),
      original(item.original),
      rest(item) {
  rest.source = nullptr;
}

Item Normalizer::Held::item() const {
  Item whole = rest;
  whole.name = name, whole.space = space, whole.value = value;
  whole.prefix = prefix, whole.original = original;
  return whole;
}

[[gnu::always_inline]] inline Item& Normalizer::item_of(const Node& node) {
  item_.kind = node.kind;
  item_.named = node.named;
  item_.spliced = false;
  item_.marks = node.marks;
  copy_view(node.name, item_.name);
  copy_view(node.space, item_.space);
  copy_view(node.value, item_.value);
  item_.source = &node;
  if (placed_) add_position(node);
  return item_;
}

[[gnu::noinline]] void Normalizer::add_position(const Node& node) {
  item_.prefix = node.prefix;
  item_.original = node.original;
  item_.line = locator->line();
  Frame& parent = frames_.back();
  switch (node.kind) {
    case Kind::Element:
      item_.ordinal = elements_.next(node.name, frames_.size());
      break;
    case Kind::Instruction:
      item_.ordinal = instructions_.next(node.name, frames_.size());
      break;
    case Kind::Comment:
      item_.ordinal = ++parent.comments;
      break;
    default:
      item_.ordinal = node.named ? 0 : ++parent.values;
  }
}

inline void Normalizer::omit(const Item& item) {
  if (item.ordinal == 2 && !is_value(item.kind)) tree_.omit(item);
}

// A spliced node has its parent's state and marks, so paths address the tree after splicing.
[[gnu::always_inline]] inline void Normalizer::begin(Item& item, State* state) {
  Marks given = item.spliced ? frames_.back().given : item.marks;
  bool has_no_order =
      item.kind == Kind::Object || (item.kind == Kind::Array && is_set_tag(item.space));
  item.marks = given | state->marks | everywhere_ | (has_no_order ? kUnordered : 0);
  if (item.marks & kAssociative) check_associative(item, state);
  frames_.emplace_back(state, given, item.marks, !frames_.empty() && frames_.back().preserve);
  tree_.open(item);
  plist_keys_.opened(item, tree_);
}

[[gnu::noinline]] void Normalizer::check_associative(Item& item, State* state) {
  if (item.kind != Kind::Element && item.kind != Kind::Array) {
    item.marks &= ~kAssociative;
  } else if ((item.marks & kSet) == kIdempotent) {
    throw Error(
        "a node is associative and idempotent but not unordered, which is the word problem of the "
        "free band and not supported; use --set, or drop one of the two laws",
        locator ? locator->line() : 0);
  } else if (item.kind == Kind::Element && paths_.would_ignore(state, item)) {
    // The children that the law would splice are ignored, so it is void, and canon must know that.
    item.marks &= ~kAssociative;
  }
}

[[gnu::always_inline]] inline void Normalizer::flush_text() {
  if (text_.empty()) return;
  Frame& frame = frames_.back();
  std::string_view text = text_.since(0);
  text_.truncate(0);
  bool blank = false;
  if (whitespace_ == Whitespace::Collapse) {
    text = collapsed(text, scratch_);
  } else if (whitespace_ == Whitespace::Indent && !frame.preserve && !(frame.children & kWords)) {
    ChildFlags flags = flags_of_text(text);
    blank = flags & kBlank;
    frame.children |= flags;
  }
  text_item_.value = text;
  text_item_.blank = blank;
  text.empty() ? omit(text_item_) : send_leaf(text_item_);
}

Normalizer::Normalizer(const LawSet& law_set, bool placed, Tree& tree)
    : paths_(law_set.paths),
      everywhere_(law_set.ignore_order ? kUnordered : 0),
      whitespace_(law_set.whitespace),
      comments_(law_set.comments),
      placed_(placed),
      tree_(tree) {
  text_item_.kind = Kind::Text;
  text_source_.value_memo = &text_memo_;
  Item top;
  begin(top, paths_.start());
}

[[gnu::flatten]] void Normalizer::open(const Node& node) {
  if (skipped_) return void(++skipped_);
  if (!tag_.empty()) settle_tag();
  Item& item = item_of(node);
  qnames_ = QNameAttributes(item.space);
  Frame& parent = frames_.back();
  parent.children |= flags_of_kind(node.kind, comments_);
  State* state = paths_.step(parent.state, item);
  Marks marks = state->marks | item.marks;
  if (marks & kIgnored) {
    skipped_ = 1;
    return omit(item);
  }
  flush_text();
  if ((marks | parent.marks) & kAssociative) [[unlikely]] {
    if (item.kind == Kind::Element) {
      hold_in_tag(item);
      tag_state_ = state;
      return;
    }
    item.spliced = parent.is_associative() && item.kind == Kind::Array && item.space.empty();
  }
  begin(item, item.spliced ? parent.state : state);
}

[[gnu::always_inline]] inline void Normalizer::add_attribute(Item& item, ChildFlags flags) {
  Frame& element = frames_.back();
  item.marks |= paths_.step(element.state, item)->marks;
  if (item.marks & kIgnored) return tree_.omit(item);
  if (flags & kSpaceAttribute) {
    if (item.value == "preserve") element.preserve = true;
    if (item.value == "default") element.preserve = false;
  }
  tree_.leaf(item);
}

[[gnu::noinline]] void Normalizer::resolve_qname_value(const Node& node, Item& item) {
  ++qname_count_;
  resolve_qnames(node, *locator, scratch_);
  item.value = scratch_;
  if (placed_ && item.original.empty()) {
    item.original = qname_original_.assign(1, char(Kind::Attribute)).append(node.value);
  }
}

[[gnu::noinline]] void Normalizer::hold_in_tag(const Item& item) { tag_.emplace_back(item); }

[[gnu::noinline, gnu::flatten]] void Normalizer::take_attribute(const Node& node) {
  Item& item = item_of(node);
  ChildFlags flags = flags_of_attribute(item, qnames_);
  if (flags & kRewritten) [[unlikely]]
    resolve_qname_value(node, item);
  tag_.empty() ? add_attribute(item, flags) : hold_in_tag(item);
}

[[gnu::noinline, gnu::flatten]] void Normalizer::hold_text(const Node& node) {
  if (placed_ || !text_.empty() || (node.value_memo && node.value.size() > sizeof(Block))) {
    return hold_unusual_text(node);
  }
  text_item_.marks = node.marks | paths_.step(frames_.back().state, text_item_)->marks;
  text_item_.source = nullptr;
  if (!(text_item_.marks & kIgnored)) text_.append(node.value);
}

[[gnu::noinline]] void Normalizer::hold_unusual_text(const Node& node) {
  Item& item = item_of(node);
  item.marks |= paths_.step(frames_.back().state, item)->marks;
  if (item.marks & kIgnored) return;
  bool is_first = text_.empty();
  text_.append(item.value);
  if (is_first) {
    text_item_ = item;
    text_item_.original = text_original_ = item.original;
  } else {
    text_item_.original = {};
    omit(item);
  }
  text_item_.source = nullptr;
  // The source's memo does not last as long as the text is held, so the copy gets one of its own.
  if (is_first && node.value_memo && node.value_memo->is_for(node.value)) {
    tree_.fill_memo(*node.value_memo);
    text_memo_ = *node.value_memo;
    text_memo_.text = text_.since(0);
    text_item_.source = &text_source_;
  }
}

[[gnu::noinline, gnu::flatten]] void Normalizer::take_other_leaf(const Node& node) {
  Item& item = item_of(node);
  item.marks |= paths_.step(frames_.back().state, item)->marks;
  frames_.back().children |= flags_of_kind(item.kind, comments_);
  if (is_dropped(item.kind, comments_) || (item.marks & kIgnored)) return;
  flush_text();
  send_leaf(item);
}

void Normalizer::leaf(const Node& node) {
  if (skipped_ || node.kind == Kind::Namespace) return;
  if (node.kind == Kind::Attribute) return take_attribute(node);
  if (!tag_.empty()) [[unlikely]]
    return settle_tag(), leaf(node);
  node.kind == Kind::Text ? hold_text(node) : take_other_leaf(node);
}

bool Normalizer::add_digest(const Wide& digest, uint64_t count) {
  if (frames_.back().preserve || plist_keys_.in_dict()) return false;
  frames_.back().children |= kTags;
  flush_text();
  tree_.add_digest(digest, count);
  return true;
}

bool Normalizer::needs_value(const Node& node) {
  if (skipped_ || (node.kind == Kind::Comment && !comments_)) return false;
  if (!tag_.empty() || node.kind == Kind::Namespace) return true;
  Item item;
  item.kind = node.kind, item.named = node.named, item.name = node.name, item.space = node.space;
  return !(node.marks & kIgnored) && !paths_.would_ignore(frames_.back().state, item);
}

void Normalizer::unreadable(const Node& node) {
  if (skipped_) return;
  if ((node.marks | paths_.step(frames_.back().state, item_of(node))->marks) & kIgnored) return;
  Sink::unreadable(node);
}

[[gnu::flatten]] void Normalizer::close(std::string_view) {
  if (skipped_) return void(--skipped_);
  if (!tag_.empty()) settle_tag();
  flush_text();
  const Frame& frame = frames_.back();
  bool drop_blanks = drops_blanks(frame.children);
  plist_keys_.closed(drop_blanks);
  if (frame.has_label) labels_.pop_back();
  if (placed_) elements_.leave(frames_.size()), instructions_.leave(frames_.size());
  frames_.pop_back();
  tree_.close(drop_blanks);
}

void Normalizer::finish(std::string_view lead) { close(lead); }

[[gnu::noinline]] void Normalizer::settle_tag() {
  const Frame& parent = frames_.back();
  Item item = tag_.front().item();
  item.spliced = parent.is_associative() && item.name == labels_.back().name &&
                 label_of_tag(parent.state) == labels_.back();
  begin(item, item.spliced ? parent.state : tag_state_);
  if (!item.spliced) {
    frames_.back().has_label = frames_.back().is_associative();
    if (frames_.back().has_label) labels_.push_back(label_of_tag(tag_state_));
    for (size_t i = 1; i < tag_.size(); ++i) {
      item = tag_[i].item();
      add_attribute(item, flags_of_attribute(item, {}));
    }
  }
  tag_.clear();
}

Normalizer::Label Normalizer::label_of_tag(State* state) {
  Label label{tag_.front().name, tag_.front().space, {}};
  for (const Held& held : std::span(tag_).subspan(1)) {
    if ((held.rest.marks | paths_.step(state, held.item())->marks) & kIgnored) continue;
    label.attributes.emplace_back(held.name, held.space, held.value);
  }
  sort_stably(label.attributes, std::less());
  return label;
}

}  // namespace fslp
