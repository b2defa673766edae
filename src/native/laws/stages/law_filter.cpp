#include "laws/stages/law_filter.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "formats/tags.hpp"
#include "laws/stages/decimals.hpp"

namespace fslp {
namespace {

constexpr size_t kLongestExample = 60;
constexpr std::string_view kAnyName = ":any";  // No binding can apply to an empty prefix.

bool is_left_out(const PathMatcher::State* state, bool may_hold_chosen) {
  return state->marks & kIgnored || !(state->chosen || (may_hold_chosen && !state->dead_end));
}

// These would give another result on the parts of a text than on the whole of it.
bool needs_whole_text(Treatment treatment) {
  return treatment != Treatment::None && treatment != Treatment::Caseless &&
         treatment != Treatment::QName;
}

bool needs_scalar(Treatment treatment) {
  return treatment != Treatment::None && treatment != Treatment::Literal && !is_format(treatment);
}

// How a warning names a value that is not of the kind that --treat says.
std::string example_of(const Node& node) {
  constexpr const char* kWords[] = {"an object", "an array", "", "", "true", "false", "null"};
  if (is_value(node.kind) && node.kind != Kind::String && node.kind != Kind::Number) {
    return kWords[size_t(node.kind) - size_t(Kind::Object)];
  }
  std::string text(node.value.substr(0, kLongestExample));
  if (text.size() < node.value.size()) text += "...";
  return node.kind == Kind::Number ? text : '"' + text + '"';
}

}  // namespace

LawFilter::LawFilter(const LawSet& law_set, TreatmentOptions treatments, Sink& next, bool placed)
    : Stage(next, placed),
      paths_(law_set.paths),
      predicates_(law_set.whitespace),
      treater_(treatments),
      keeps_comments_(law_set.comments),
      states_{paths_.start()},
      has_misfit_(law_set.paths.laws.size()) {
  Marks all_marks = 0;
  for (const PathLaw& law : law_set.paths.laws) {
    all_marks |= law.marks;
    treats_ |= law.treatment != Treatment::None;
    masks_ |= bool(law.marks & kMasked);
    treats_qnames_ |= law.treatment == Treatment::QName;
  }
  may_drop_later_ = treatments.ignore_empty || (all_marks & kAssociative && all_marks & kIgnored);
}

// Most predicates wait only for a start tag. What follows that need not be held as well.
inline void LawFilter::end_tag() {
  if (held_.empty() || lookahead_ || held_[waiting_].type != Type::Open) return;
  held_.end_tag();
  release();
}

void LawFilter::open(const Node& node) {
  end_tag();
  if (held_.empty() && enter(node, held_, kNone)) return;
  hold(Type::Open, node);
  release();
}

void LawFilter::take_leaf(const Node& node, Type type) {
  if (node.kind == Kind::Namespace) return;
  if (node.kind != Kind::Attribute) end_tag();
  if (held_.empty() && visit(node, type, held_, kNone)) return;
  hold(type, node);
  if (node.kind != Kind::Attribute) release();
}

void LawFilter::close(std::string_view) {
  end_tag();
  if (held_.empty()) return leave();
  growing_text_ = kNone;
  held_.close();
  release();
}

void LawFilter::finish(std::string_view lead) {
  growing_text_ = kNone;
  if (!held_.empty()) release();
  next_.finish(lead);
}

bool LawFilter::needs_value(const Node& node) {
  if (!held_.empty()) return true;
  if (skipped_) return false;
  const State* state = paths_.step(states_.back(), node);
  return state->predicate || !is_left_out(state, false);
}

const std::string* LawFilter::lookup(std::string_view prefix) const {
  if (!is_late_) return Stage::lookup(prefix);
  auto binding = std::ranges::lower_bound(bindings_, replayed_, {}, &Binding::event);
  for (; binding != bindings_.end() && binding->event == replayed_; ++binding) {
    if (binding->prefix == prefix) return &binding->uri;
  }
  return nullptr;
}

// Texts that only dropped comments separate are joined, so that a law sees the whole value.
void LawFilter::hold(Type type, const Node& node) {
  if (node.kind == Kind::Comment && !keeps_comments_) {
    return held_.add(type, node_of({{Kind::Comment, false, {}, {}, {}}, {}}), 0);
  }
  if (node.kind == Kind::Text && growing_text_ != kNone) {
    held_.extend_value(growing_text_, node.value);
    if (treats_qnames_) hold_bindings(node, growing_text_, false);
    return;
  }
  growing_text_ = node.kind == Kind::Text ? held_.size() : kNone;
  if (node.kind == Kind::Element) held_qnames_ = QNameAttributes(node.space);
  bool is_list = node.kind == Kind::Attribute && held_qnames_.has(node.space, node.name);
  if (is_list || treats_qnames_) hold_bindings(node, held_.size(), is_list);
  held_.add(type, node, line_if_placed());
}

void LawFilter::hold_bindings(const Node& node, size_t event, bool is_list) {
  std::set<std::string_view> held;
  auto hold_prefix_of = [&](std::string_view name) {
    size_t colon = name.find(':');
    std::string_view prefix = name.substr(0, colon == name.npos ? 0 : colon);
    if (!held.insert(prefix).second) return;
    if (const std::string* uri = Stage::lookup(prefix)) {
      bindings_.push_back({event, std::string(prefix), *uri});
    }
  };
  hold_prefix_of(trimmed(node.value));
  for (std::string_view rest = trimmed(node.value); is_list && !rest.empty();) {
    std::string_view name = rest.substr(0, rest.find_first_of(" \t\r\n"));
    hold_prefix_of(name);
    rest = trimmed(rest.substr(name.size()));
  }
}

bool LawFilter::has_seen(const EventBuffer::Event& event, uint64_t lookahead) const {
  return event.close || (event.has_content && event.children >= lookahead);
}

// Sends the held events as far as they can be decided.
void LawFilter::release() {
  const EventBuffer::Event& first = held_[waiting_];
  if (first.type == Type::Open ? !has_seen(first, lookahead_) : waiting_ == growing_text_) return;
  is_late_ = true;
  waiting_ = send_held(held_, waiting_);
  is_late_ = false;
  if (waiting_ < held_.size()) return;
  held_.clear(), bindings_.clear();
  waiting_ = 0, growing_text_ = kNone;
}

// Returns the index of the first event that has to wait.
size_t LawFilter::send_held(const EventBuffer& buffer, size_t from) {
  Node& node = replayed_nodes_[embedded_];
  for (size_t i = from; i < buffer.size(); ++i) {
    Type type = buffer[i].type;
    if (type == Type::Close) {
      leave();
      continue;
    }
    if (&buffer == &held_) replayed_ = i, late_line_ = buffer[i].line;
    buffer.read(i, node);
    if (!(type == Type::Open ? enter(node, buffer, i) : visit(node, type, buffer, i))) {
      return i;
    }
  }
  return buffer.size();
}

bool LawFilter::enter(const Node& node, const EventBuffer& buffer, size_t event) {
  if (skipped_) return ++skipped_;
  State* state = paths_.step(states_.back(), node);
  while (const Predicate* predicate = state->predicate) {
    lookahead_ = node.kind == Kind::Array ? predicate->array_lookahead : predicate->lookahead;
    // An element's attributes come after it, so even with no lookahead it has to wait for those.
    bool must_look = lookahead_ || node.kind == Kind::Element;
    if (must_look && (event == kNone || !has_seen(buffer[event], lookahead_))) return false;
    NodeView view = view_of(node);
    view.event = event;
    state = paths_.decide(state, predicates_.holds(*predicate, view, buffer));
  }
  send_open(node, state);
  return true;
}

bool LawFilter::visit(const Node& node, Type type, const EventBuffer& buffer, size_t event) {
  if (skipped_) return true;
  State* state = paths_.step(states_.back(), node);
  if (node.kind == Kind::Text && (state->predicate || state->treatment == Treatment::QName) &&
      (event == kNone || event == growing_text_)) {
    return false;
  }
  while (const Predicate* predicate = state->predicate) {
    state = paths_.decide(state, predicates_.holds(*predicate, view_of(node), buffer));
  }
  if (is_left_out(state, false)) {
    drop(node);
    return true;
  }
  if (node.kind == Kind::Text && (text_state_ || needs_whole_text(state->treatment))) {
    if (!splits_.empty() && !is_blank(node.value)) refuse_if_split();
    if (!text_state_) text_state_ = state, text_line_ = line_if_placed();
    text_.append(node.value);
    return true;
  }
  if (node.kind != Kind::Comment || keeps_comments_) end_text();
  if (type == Type::Unreadable && state->treatment != Treatment::Any) {
    next_.unreadable(node);
  } else if (state->treatment == Treatment::None) {
    send_leaf(node, state->marks);
  } else {
    send_treated(type == Type::Leaf ? node : node_of({view_of(node), {}}), state);
  }
  return true;
}

void LawFilter::leave() {
  if (skipped_) return void(--skipped_);
  end_text();
  if (!splits_.empty() && splits_.back() == states_.size()) splits_.pop_back();
  states_.pop_back();
  next_.close({});
}

// The copy lasts until the next call.
inline Node& LawFilter::marked(const Node& node, Marks marks) {
  copy_content(node, marked_);
  marked_.marks = marks, marked_.original = node.original;
  return marked_;
}

void LawFilter::send_open(const Node& node, State* state) {
  bool is_any = state->treatment == Treatment::Any, is_element = node.kind == Kind::Element;
  if (is_left_out(state, !is_any)) {
    skipped_ = 1;
    return drop(node);
  }
  if (text_state_) note_split(state);
  end_text();
  if (is_any && !is_element) {
    skipped_ = 1;
    Node any = node_of({{Kind::String, node.named, node.name, {}, {}}, kAnyValue});
    return send_leaf(any, state->marks & ~(kSet | kAssociative));
  }
  if (!is_element && needs_scalar(state->treatment)) note_misfit(state, node);
  if (treats_) qnames_ = QNameAttributes(node.space);
  if (Marks marks = state->marks | (state->chosen ? 0 : kAncestor)) {
    next_.open(marked(node, marks));
  } else {
    next_.open(node);
  }
  if (!is_any) return states_.push_back(state);
  skipped_ = 1;
  next_.close({});
}

void LawFilter::note_split(const State* element) {
  if (element->chosen && !may_drop_later_) return;
  if (text_state_->treatment == Treatment::Any || is_blank(text_.since(0))) return;
  if (splits_.empty() || splits_.back() != states_.size()) splits_.push_back(states_.size());
}

// Treating the pieces of "1<b/>00" as numbers would make it equal to "1<b/>0".
void LawFilter::refuse_if_split() {
  if (splits_.back() != states_.size()) return;
  throw Error(
      "--treat cannot apply to this text, because it is split by an element that --only, "
      "--ignore-empty, or --ignore beside --associative, may leave out",
      line_if_placed());
}

// A dropped node joins the texts around it, so a text is treated only when something else is sent.
void LawFilter::send_text() {
  bool was_late = std::exchange(is_late_, true);
  uint64_t other_line = std::exchange(late_line_, text_line_);
  text_node_.kind = Kind::Text, text_node_.value = text_.since(0);
  send_treated(text_node_, std::exchange(text_state_, nullptr));
  text_.truncate(0);
  is_late_ = was_late, late_line_ = other_line;
}

void LawFilter::send_treated(const Node& node, State* state) {
  Treatment treatment = state->treatment;
  // The normalizer resolves a qualified name, and would not know a prefix that has been changed.
  if (node.kind == Kind::Attribute && qnames_.has(node.space, node.name)) {
    Node& name = marked(node, state->marks);
    if (treatment == Treatment::Any) name.value = kAnyName;
    return next_.leaf(name);
  }
  bool is_exempt = (node.kind == Kind::Text && is_blank(node.value)) ||
                   (node.kind == Kind::Null && node.space == kAnyTag) ||
                   node.space.starts_with(kMatcherTag);
  if (is_exempt) return send_leaf(node, state->marks);

  bool is_embedding = is_format(treatment) && node.kind == Kind::String;
  if (is_embedding && send_embedded(node, state)) return;
  // A path of --mask may lead into a string that cannot be parsed.
  bool may_hold_masked = is_embedding && masks_ && !state->dead_end;
  Node& treated = marked(node, state->marks | (may_hold_masked ? kMasked : 0));
  if (is_embedding || !treater_.treat(treatment, treated, as_locator())) {
    note_misfit(state, node);
  } else if (placed_ && (!is_value(node.kind) || node.space.empty()) && node.original.empty() &&
             (treated.kind != node.kind || treated.value != node.value)) {
    treated.original = original_.assign(1, char(node.kind)).append(node.value);
  }
  next_.leaf(treated);
}

// The value in the string takes the string's place, and the paths go on inside it.
bool LawFilter::send_embedded(const Node& node, State* state) {
  EventBuffer inner;
  if (embedded_ == kMostEmbeddings || !node.space.empty() ||
      !treater_.parse(state->treatment, node.value, embedded_, inner)) {
    return false;
  }
  Node root = node_of(inner.view(0));
  root.named = node.named, root.name = node.name;
  if (inner[0].type == Type::Leaf) return send_leaf(root, state->marks), true;
  ++embedded_;
  send_open(root, state);
  send_held(inner, 1);
  --embedded_;
  return true;
}

inline void LawFilter::send_leaf(const Node& node, Marks marks) {
  next_.leaf(marks ? marked(node, marks) : node);
}

// A dropped node still counts for the positions of its siblings, and markup still makes the white
// space beside it indentation. So the normalizer is sent the node, empty and marked.
void LawFilter::drop(const Node& node) {
  if (!placed_ && node.kind != Kind::Element && node.kind != Kind::Comment) return;
  Node& empty = marked(node, kIgnored);
  empty.value = {};
  if (!has_children(node.kind)) return next_.leaf(empty);
  next_.open(empty);
  next_.close({});
}

// Inputs are read at the same time. Of their first misfits the least is kept, so that the warning
// does not depend on timing.
void LawFilter::note_misfit(const State* state, const Node& node) {
  if (has_misfit_[state->treating]) return;
  has_misfit_[state->treating] = true;
  std::string example = example_of(node);
  std::lock_guard lock(paths_.usage().mutex);
  std::string& kept = paths_.usage().misfits[state->treating];
  if (kept.empty() || example < kept) kept = example;
}

}  // namespace fslp
