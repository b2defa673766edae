// Events that are kept, to be looked at and sent on later.
#pragma once

#include <string>
#include <vector>

#include "equality/path_automaton.hpp"

namespace fslp {

// A node, or a value that a predicate has computed.
struct NodeView : NodeName {
  static constexpr size_t kNotRecorded = SIZE_MAX;
  std::string_view value;
  size_t event = kNotRecorded;
};

inline NodeView view_of(const Node& node) {
  return {{node.kind, node.named, node.name, node.prefix, node.space}, node.value};
}

inline Node node_of(const NodeView& view) {
  Node node;
  node.kind = view.kind, node.named = view.named;
  node.name = view.name, node.prefix = view.prefix, node.space = view.space;
  node.value = view.value;
  return node;
}

class Recording {
 public:
  enum class Type : uint8_t { Open, Leaf, Unreadable, Close };
  struct Event {
    Type type;
    Kind kind;
    bool named;
    bool has_content;  // Something other than an attribute has begun in it.
    uint32_t prefix_size, space_size;
    size_t start, name_size, value_size;
    uint64_t line;
    uint64_t children;  // the elements or JSON values that have begun directly in it
    size_t close;       // the event that closes it, or 0 while it is open
  };

  size_t size() const { return events_.size(); }
  bool empty() const { return events_.empty(); }
  const Event& operator[](size_t index) const { return events_[index]; }

  // The views last until the next change.
  NodeView view(size_t index) const {
    const Event& event = events_[index];
    const char* p = text_.data() + event.start;
    auto take = [&p](size_t size) { return std::string_view((p += size) - size, size); };
    std::string_view name = take(event.name_size), prefix = take(event.prefix_size),
                     space = take(event.space_size);
    return {{event.kind, event.named, name, prefix, space}, take(event.value_size), index};
  }

  // Visits the index of each attribute and child that has begun so far.
  template <class Visit>
  void for_children(size_t parent, Visit visit) const {
    if (parent == NodeView::kNotRecorded || events_[parent].type != Type::Open) return;
    for (size_t i = parent + 1; i < size() && events_[i].type != Type::Close; ++i) {
      visit(i);
      if (events_[i].type == Type::Open && !(i = events_[i].close)) return;
    }
  }

  void add(Type type, const Node& node, uint64_t line) {
    if (!open_.empty() && node.kind != Kind::Attribute && node.kind != Kind::Namespace) {
      Event& parent = events_[open_.back()];
      parent.has_content = true;
      parent.children += node.kind == Kind::Element || node.kind >= Kind::Object;
    }
    if (type == Type::Open) open_.push_back(size());
    events_.push_back({type, node.kind, node.named, false, uint32_t(node.prefix.size()),
                       uint32_t(node.space.size()), used_, node.name.size(), node.value.size(),
                       line, 0, 0});
    for (std::string_view part : {node.name, node.prefix, node.space, node.value}) append(part);
  }

  // The node may have been opened before the recording began.
  void close() {
    if (!open_.empty()) events_[open_.back()].close = size(), open_.pop_back();
    events_.emplace_back().type = Type::Close;
  }

  // No event after `index` may hold any text.
  void extend_value(size_t index, std::string_view more) {
    events_[index].value_size += more.size();
    append(more);
  }

  void clear() { events_.clear(), open_.clear(), used_ = 0; }

 private:
  void append(std::string_view part) {
    if (part.empty()) return;
    if (used_ + part.size() > text_.size()) text_.resize(2 * used_ + part.size());
    used_ += part.copy(text_.data() + used_, part.size());
  }

  std::vector<Event> events_;
  std::vector<size_t> open_;
  std::string text_;
  size_t used_ = 0;
};

}  // namespace fslp
