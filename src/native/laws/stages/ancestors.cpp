#include "laws/stages/ancestors.hpp"

#include <utility>

#include "laws/stages/event_buffer.hpp"

namespace fslp {

void AncestorFilter::open(const Node& node) {
  if (!chosen_depth_ && node.marks & kIgnored) {
    is_dropping_ = true;  // Its close comes next.
    return drop(node.kind, node.named, node.name);
  }
  if (chosen_depth_ || !(node.marks & kAncestor)) {
    if (!chosen_depth_++) send_pending();
    return next_.open(node);
  }
  if (depth_ == frames_.size()) frames_.emplace_back();
  Frame& frame = frames_[depth_++];
  frame.kind = node.kind, frame.named = node.named, frame.has_markup = false;
  frame.marks = node.marks, frame.line = line_if_placed();
  frame.name = node.name, frame.prefix = node.prefix, frame.space = node.space;
  frame.blanks.clear(), frame.dropped.clear();
}

void AncestorFilter::leaf(const Node& node) {
  if (chosen_depth_ || !is_pending()) return next_.leaf(node);
  if (node.marks & kIgnored || (node.kind == Kind::Comment && !keeps_comments_)) {
    return drop(node.kind, node.named, node.name);
  }
  if (node.kind == Kind::Text && whitespace_ != Whitespace::Exact && is_blank(node.value)) {
    return void(frames_[depth_ - 1].blanks.append(node.value));
  }
  send_pending();
  next_.leaf(node);
}

void AncestorFilter::close(std::string_view) {
  if (std::exchange(is_dropping_, false)) return;
  if (chosen_depth_) return --chosen_depth_, next_.close({});
  const Frame& frame = frames_[depth_ - 1];
  bool blanks_count = whitespace_ == Whitespace::Indent && !frame.has_markup;
  if (blanks_count && !frame.blanks.empty()) send_pending();
  if (!is_pending()) return sent_ = --depth_, next_.close({});
  --depth_;
  drop(frame.kind, frame.named, frame.name);
}

void AncestorFilter::send_pending() {
  is_late_ = true;
  for (; sent_ < depth_; ++sent_) {
    const Frame& frame = frames_[sent_];
    late_line_ = frame.line;
    Node node = node_of({{frame.kind, frame.named, frame.name, frame.prefix, frame.space}, {}});
    node.marks = frame.marks;
    next_.open(node);
    if (frame.has_markup && !placed_) send_dropped(Kind::Comment, false, {});
    for (const auto& [child, count] : frame.dropped) {
      auto& [kind, name] = child;
      for (uint64_t i = 0; i < count; ++i) send_dropped(kind, !name.empty(), name);
    }
    if (frame.blanks.empty()) continue;
    next_.leaf(node_of({{Kind::Text, false, {}, {}, {}}, frame.blanks}));
  }
  is_late_ = false;
}

void AncestorFilter::drop(Kind kind, bool named, std::string_view name) {
  if (!is_pending()) return send_dropped(kind, named, name);
  Frame& parent = frames_[depth_ - 1];
  parent.has_markup |= kind == Kind::Element || kind == Kind::Comment;
  // Attributes and members have no position.
  if (!placed_ || kind == Kind::Attribute || (is_value(kind) && named)) return;
  ++parent.dropped[{is_value(kind) ? Kind::Null : kind, std::string(name)}];
}

void AncestorFilter::send_dropped(Kind kind, bool named, std::string_view name) {
  Node node = node_of({{kind, named, name, {}, {}}, {}});
  node.marks = kIgnored;
  if (!has_children(kind)) return next_.leaf(node);
  next_.open(node);
  next_.close({});
}

}  // namespace fslp
