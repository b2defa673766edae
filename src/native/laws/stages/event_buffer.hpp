// Events that are kept to be sent on later. Meanwhile a predicate can look at any of them, and can
// go from a node to its children, also while the node is still incomplete.
#pragma once

#include <vector>

#include "core/bytes.hpp"
#include "laws/path_automaton.hpp"

namespace fslp {

// A node, or a value that a predicate has computed.
struct NodeView : NodeName {
  static constexpr size_t kNotBuffered = SIZE_MAX;
  std::string_view value;
  size_t event = kNotBuffered;
};

inline NodeView view_of(const Node& node) {
  return {{node.kind, node.named, node.name, node.prefix, node.space}, node.value};
}

// Between Node and NodeView. The spelling and the memos of a Node are left as they are.
template <class From, class To>
void copy_content(const From& from, To& to) {
  to.kind = from.kind, to.named = from.named;
  to.name = from.name, to.prefix = from.prefix, to.space = from.space;
  to.value = from.value;
}

inline Node node_of(const NodeView& view) {
  Node node;
  copy_content(view, node);
  return node;
}

class EventBuffer {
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

  // Sets the kind, names and value of a Node or NodeView. They last until the next change.
  template <class Target>
  void read(size_t index, Target& node) const {
    const Event& event = events_[index];
    const char* p = text_.since(event.start).data();
    auto take = [&p](size_t size) { return std::string_view((p += size) - size, size); };
    node.kind = event.kind, node.named = event.named;
    node.name = take(event.name_size), node.prefix = take(event.prefix_size);
    node.space = take(event.space_size), node.value = take(event.value_size);
  }

  NodeView view(size_t index) const {
    NodeView node;
    read(index, node);
    node.event = index;
    return node;
  }

  // Visits the index of each attribute and child that has begun so far.
  template <class Visit>
  void for_children(size_t parent, Visit visit) const {
    if (parent == NodeView::kNotBuffered || events_[parent].type != Type::Open) return;
    for (size_t i = parent + 1; i < size() && events_[i].type != Type::Close; ++i) {
      visit(i);
      if (events_[i].type == Type::Open && !(i = events_[i].close)) return;
    }
  }

  void add(Type type, const Node& node, uint64_t line) {
    if (!open_.empty() && node.kind != Kind::Attribute && node.kind != Kind::Namespace) {
      Event& parent = events_[open_.back()];
      parent.has_content = true;
      parent.children += node.kind == Kind::Element || is_value(node.kind);
    }
    if (type == Type::Open) open_.push_back(size());
    Event& event = events_.emplace_back();
    event.type = type, event.kind = node.kind, event.named = node.named;
    event.start = text_.size(), event.line = line;
    event.name_size = node.name.size(), event.value_size = node.value.size();
    event.prefix_size = uint32_t(node.prefix.size());
    event.space_size = uint32_t(node.space.size());
    char* p = text_.room(event.name_size + event.prefix_size + event.space_size + event.value_size);
    p = ByteStack::copy(node.name, p);
    if (event.prefix_size) p = ByteStack::copy(node.prefix, p);
    if (event.space_size) p = ByteStack::copy(node.space, p);
    text_.end_at(ByteStack::copy(node.value, p));
  }

  // Says that the element which is open has no more attributes.
  void end_tag() { events_[open_.back()].has_content = true; }

  // The node may have been opened before the buffer was last cleared.
  void close() {
    if (!open_.empty()) events_[open_.back()].close = size(), open_.pop_back();
    events_.emplace_back().type = Type::Close;
  }

  // No event after `index` may hold any text.
  void extend_value(size_t index, std::string_view more) {
    events_[index].value_size += more.size();
    text_.append(more);
  }

  void clear() { events_.clear(), open_.clear(), text_.truncate(0); }

 private:
  std::vector<Event> events_;
  std::vector<size_t> open_;
  ByteStack text_;
};

}  // namespace fslp
