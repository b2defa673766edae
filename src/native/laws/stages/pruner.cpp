#include "laws/stages/pruner.hpp"

#include <utility>

#include "formats/tags.hpp"
#include "formats/xml/namespaces.hpp"
#include "laws/stages/event_buffer.hpp"

namespace fslp {

void Pruner::open(const Node& node) {
  if (!kept_depth_ && node.marks & kIgnored) {
    is_dropping_ = true;  // Its close comes next.
    return drop(node.kind, node.named, node.name);
  }
  if (kept_depth_ || !(drops_empty_ || node.marks & kAncestor)) {
    if (!kept_depth_++) send_pending();
    return next_.open(node);
  }
  if (depth_ == frames_.size()) frames_.emplace_back();
  bool preserve = depth_ && frames_[depth_ - 1].preserve;
  Frame& frame = frames_[depth_++];
  frame.preserve = preserve;
  frame.kind = node.kind, frame.named = node.named, frame.has_markup = false;
  frame.marks = node.marks, frame.line = line_if_placed();
  frame.name = node.name, frame.prefix = node.prefix, frame.space = node.space;
  frame.blanks.clear(), frame.dropped.clear();
  if (drops_empty_ && is_content(node)) send_pending();
}

// A tag says something even of an empty container. And <true/> must not come to equal <false/>.
bool Pruner::is_content(const Node& container) const {
  if (container.kind != Kind::Element) {
    return !container.space.empty() && !is_set_tag(container.space);
  }
  return (container.name == "true" || container.name == "false") && frames_[0].name == "plist";
}

void Pruner::leaf(const Node& node) {
  if (drops_empty_) {
    if (node.kind == Kind::Namespace || (node.kind == Kind::Text && node.value.empty())) return;
    if (node.kind == Kind::Null && node.space.empty())
      return drop(node.kind, node.named, node.name);
    if (node.name == "space" && node.space == kXmlNamespace && !(node.marks & kIgnored)) {
      bool& preserve = frames_[depth_ - 1].preserve;
      preserve = node.value == "preserve" || (preserve && node.value != "default");
    }
  }
  if (kept_depth_ || !is_pending()) return next_.leaf(node);
  if (node.marks & kIgnored || (node.kind == Kind::Comment && !keeps_comments_)) {
    return drop(node.kind, node.named, node.name);
  }
  if (node.kind == Kind::Text && whitespace_ != Whitespace::Exact && is_blank(node.value)) {
    return void(frames_[depth_ - 1].blanks.append(node.value));
  }
  send_pending();
  next_.leaf(node);
}

void Pruner::close(std::string_view) {
  if (std::exchange(is_dropping_, false)) return;
  if (kept_depth_) return --kept_depth_, next_.close({});
  const Frame& frame = frames_[depth_ - 1];
  bool blanks_count = whitespace_ == Whitespace::Indent && (!frame.has_markup || frame.preserve);
  if (blanks_count && !frame.blanks.empty()) send_pending();
  if (!is_pending()) return sent_ = --depth_, next_.close({});
  --depth_;
  drop(frame.kind, frame.named, frame.name);
}

void Pruner::send_pending() {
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

void Pruner::drop(Kind kind, bool named, std::string_view name) {
  if (!is_pending()) return send_dropped(kind, named, name);
  Frame& parent = frames_[depth_ - 1];
  parent.has_markup |= kind == Kind::Element || kind == Kind::Comment;
  // Attributes and members have no position.
  if (!placed_ || kind == Kind::Attribute || (is_value(kind) && named)) return;
  ++parent.dropped[{is_value(kind) ? Kind::Null : kind, std::string(name)}];
}

void Pruner::send_dropped(Kind kind, bool named, std::string_view name) {
  Node node = node_of({{kind, named, name, {}, {}}, {}});
  node.marks = kIgnored;
  if (!has_children(kind)) return next_.leaf(node);
  next_.open(node);
  next_.close({});
}

}  // namespace fslp
