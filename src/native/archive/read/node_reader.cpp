#include "archive/read/node_reader.hpp"

namespace fslp::archive {
namespace {

constexpr size_t kShortText = 8;  // entries of this mean size cost less to hash than to look up
constexpr size_t kLongLabel = 256;
constexpr uint64_t kDeepestKept = 128;  // deeper indentation is written anew at each use
constexpr uint64_t kFromEntities = uint64_t(1) << 30;  // bytes of labels that the text lacks

std::string_view declared_prefix(const Label& label) {
  return label.name.substr(std::min(label.name.size(), sizeof "xmlns"));
}

// Calls `visit` with each declaration among the attributes that `events` starts with. Returns how
// many events and how many stored values those attributes are.
template <class Visit>
std::pair<size_t, int> visit_declarations(const Block& block, std::span<const Event> events,
                                          StoredValues& stored, Visit visit) {
  size_t count = 0;
  int values = 0;
  std::string scratch;
  for (; count < events.size() && events[count].step() == Step::Leaf; ++count) {
    const Label& label = block.labels()[events[count].label()];
    Traits traits = label.traits;
    if (!traits.is_in_tag()) break;
    values += traits.stored_values();
    if (traits.kind() == Kind::Attribute) {
      stored.skip(traits.stored_values());
      continue;
    }
    std::string_view uri = traits.is_resolved() ? label.resolved : label.raw;
    for (int left = traits.stored_values(); left--;) uri = stored.take().text;
    require_utf8(uri);
    visit(declared_prefix(label),
          traits.is_resolved() ? uri : checked_value(Kind::Namespace, uri, scratch));
  }
  return {count, values};
}

size_t size_of(const Label& label) {
  return label.name.size() + label.raw.size() + label.resolved.size();
}

bool has_declarations(const Block& block) {
  return std::ranges::count(block.traits(), Kind::Namespace, &Traits::kind) > 0;
}

}  // namespace

Roles role_of(Traits traits) {
  if (traits.is_json()) return traits.is_named() || traits.is_keyed() ? kMember : kItem;
  if (traits.is_in_tag()) return kInTag;
  return traits.kind() == Kind::Element ? kElement : traits.kind() == Kind::Text ? kText : kMarkup;
}

Roles children_of(Kind kind) {
  if (kind == Kind::Element) return kInTag | kElement | kText | kMarkup;
  return kind == Kind::Object ? kMember : kind == Kind::Array ? kItem : 0;
}

Node node_of(const Label& label, std::string& name_scratch, std::string& value_scratch) {
  for (std::string_view text : {label.name, label.space, label.raw, label.resolved, label.unit}) {
    require_utf8(text);
  }
  Traits traits = label.traits;
  Node node;
  node.kind = traits.kind();
  node.named = traits.is_named() || traits.is_keyed();
  node.needs_dtd = traits.is_resolved();
  node.name = label.name;
  node.space = label.space;
  node.value = traits.is_literal() && !traits.is_resolved()
                   ? checked_value(node.kind, label.raw, value_scratch)
                   : label.resolved;
  if (traits.is_json()) {
    node.name = checked_value(Kind::String, label.name, name_scratch);
  } else if (traits.is_named() && label.name.empty()) {
    damaged("a name is not XML");
  } else if (node.kind == Kind::Namespace) {
    node.name = declared_prefix(label);
  } else if (size_t colon = label.name.find(':');
             colon != label.name.npos && node.kind != Kind::Instruction) {
    node.prefix = label.name.substr(0, colon);
    node.name.remove_prefix(colon + 1);
  }
  return node;
}

std::string indented_value(const Label& label, uint64_t depth) {
  std::string raw = label.raw_at(depth), scratch;
  return std::string(checked_value(Kind::Text, raw, scratch));
}

std::vector<Declaration> leading_declarations(const Block& block) {
  std::vector<Declaration> found;
  if (!has_declarations(block)) return found;
  StoredValues stored(block);
  visit_declarations(block, block.events(), stored,
                     [&](auto prefix, auto uri) { found.emplace_back(prefix, uri); });
  return found;
}

bool is_within_tag(const Block& block) {
  // The labels spare most blocks the look at their events. One is that of the tag's element.
  if (std::ranges::count(block.traits(), false, &Traits::is_in_tag) != 1) return false;
  return std::ranges::all_of(block.events(), [&](Event event) {
    return event.step() == Step::Leaf && block.traits()[event.label()].is_in_tag();
  });
}

NodeReader::NodeReader(const Block& block, Nesting& nesting, Sink& sink,
                       std::vector<Declaration> later_declarations)
    : block_(block),
      nesting_(nesting),
      sink_(sink),
      stored_(block),
      has_spelled_blanks_(std::ranges::any_of(block.traits(), &Traits::is_spelled)),
      labels_(block.labels().size()),
      memos_(block.stream_count()),
      later_declarations_(std::move(later_declarations)),
      budget_(block.text_size() + kFromEntities) {
  bool any_declarations = has_declarations(block) || !later_declarations_.empty();
  // A comment between two folded records must not make `stored_` go through the first one's values.
  std::optional<PlainLaws> laws = plain_laws_of(sink);
  bool drops_comments = laws && !laws->comments;
  for (size_t i = 0; i < labels_.size(); ++i) {
    prepare(block.labels()[i], labels_[i]);
    if (drops_comments && labels_[i].node.kind == Kind::Comment) labels_[i].source = Source::Unread;
    labels_[i].is_unusual |= any_declarations && labels_[i].role == kElement;
  }
}

void NodeReader::prepare(const Label& label, Prepared& prepared) {
  Traits traits = label.traits;
  Kind kind = traits.kind();
  prepared.source = traits.is_inner()        ? Source::Inner
                    : traits.is_indented()   ? Source::Indented
                    : traits.is_spelled()    ? Source::Spelled
                    : !traits.stores_value() ? Source::Fixed
                    : traits.is_resolved()   ? Source::Resolved
                                             : Source::Raw;
  prepared.role = role_of(traits);
  prepared.children = children_of(kind);
  prepared.check = check_for(kind);
  prepared.stored_values = uint8_t(traits.stored_values());
  prepared.is_unusual = traits.is_keyed() || size_of(label) > kLongLabel;

  Node& node = prepared.node = node_of(label, key_scratch_, value_scratch_);
  auto keep_text = [&](std::string_view& text, TextMemo*& memo) {
    text = text.empty() ? kEmpty : (memo = keep(text))->text;
  };
  keep_text(node.name, node.name_memo);
  keep_text(node.space, node.space_memo);
  keep_text(node.value, node.value_memo);
}

// Returns the memo of a lasting copy.
TextMemo* NodeReader::keep(std::string_view text) {
  Text& kept = texts_.emplace_back(Text{with_slack(text), {}});
  kept.memo.text = without_slack(kept.value);
  return &kept.memo;
}

inline void NodeReader::spend(uint64_t bytes) {
  if (bytes > budget_) damaged("a block unfolds beyond its size");
  budget_ -= bytes;
}

inline void NodeReader::set_raw_value(Prepared& prepared) {
  Node& node = prepared.node;
  uint32_t stream = stored_.next_stream();
  if (stored_.is_new(stream) && !wants_stream(stream, node)) [[unlikely]]
    return stored_.skip(1);
  StoredValues::Value value = stored_.take();
  node.value = stored_.checked(value, node.kind, prepared.check, value_scratch_);
  node.value_memo = memos_[stream].empty() ? nullptr : &memos_[stream][value.entry];
}

// Asks the sink, before a stream is decoded for `node`. If it says no, the node has no value.
bool NodeReader::wants_stream(uint32_t stream, Node& node) {
  node.value = kEmpty;
  node.value_memo = nullptr;
  if (!sink_.needs_value(node)) return false;
  const Entries& entries = block_.stream(stream);
  if (has_recurring_entries(entries) &&
      entries.starts.back() > kShortText * entries.entry_count()) {
    for (uint32_t entry = 0; entry < entries.entry_count(); ++entry) {
      memos_[stream].push_back({.text = entries.entry(entry)});
    }
  }
  return true;
}

void NodeReader::handle_unusual(Prepared& prepared, const Event* event, const Event* end) {
  const Label& label = block_.labels()[event->label()];
  if (size_of(label) > kLongLabel) spend(size_of(label));
  Node& node = prepared.node;
  if (label.traits.is_keyed())
    node.name = stored_.checked(stored_.take(), Kind::String, kEscape, key_scratch_);
  if (prepared.role == kElement) bind_declarations(event + 1, end);
}

inline void NodeReader::set_indented_value(Prepared& prepared, const Label& label) {
  uint64_t depth = nesting_.allowed.size() - 1;
  if (depth >= prepared.by_depth.size() || !prepared.by_depth[depth]) [[unlikely]] {
    spend(label.indent(depth));
    std::string value = indented_value(label, depth);
    if (depth > kDeepestKept) {
      prepared.node.value = without_slack(value_scratch_ = with_slack(value));
      prepared.node.value_memo = nullptr;
      return;
    }
    prepared.by_depth.resize(std::max<size_t>(prepared.by_depth.size(), depth + 1));
    prepared.by_depth[depth] = keep(value);
  }
  prepared.node.value_memo = prepared.by_depth[depth];
  prepared.node.value = prepared.by_depth[depth]->text;
}

// For the sources that are not worth a place in the loop of send().
void NodeReader::set_value(Prepared& prepared, const Label& label) {
  Node& node = prepared.node;
  if (prepared.source == Source::Indented) return set_indented_value(prepared, label);
  if (prepared.source == Source::Spelled) {
    node.value = checked_value(Kind::Text, block_.blanks().value(blanks_++), value_scratch_);
  } else if (prepared.source == Source::Resolved) {
    node.value = stored_.take_resolved();
  } else if (prepared.source == Source::Unread && resume_at_) {
    resume_at_ += prepared.stored_values;
  } else if (prepared.source == Source::Unread) {
    stored_.skip(prepared.stored_values);
  } else {
    damaged("a label is misused");
  }
}

// A declaration holds for all of its tag, so it is bound before the element is sent.
void NodeReader::bind_declarations(const Event* event, const Event* end) {
  auto bind = [&](std::string_view prefix, std::string_view uri) {
    nesting_.namespaces.bind(prefix, uri, nesting_.depth());
  };
  auto [count, values] = visit_declarations(block_, {event, end}, stored_, bind);
  stored_.go_back(values);
  if (position_ + 1 + count < block_.event_count()) return;
  for (const auto& [prefix, uri] : later_declarations_) bind(prefix, uri);
}

inline void NodeReader::close() {
  if (nesting_.allowed.size() == 1) damaged("a node is closed that is not open");
  sink_.close({});
  nesting_.allowed.pop_back();
  nesting_.namespaces.leave(nesting_.allowed.size() - 1);
  if (nesting_.allowed.size() == 1) nesting_.allowed[0] &= ~kElement;  // XML has one root
}

// Passes the content of a node that the sink skips. Returns its close, or `end`.
const Event* NodeReader::skip(const Event* event, const Event* end) {
  for (; event != end; ++event, ++position_) {
    if (event->step() == Step::Close) {
      if (!--nesting_.skipped) break;
      continue;
    }
    const Prepared& prepared = labels_[event->label()];
    nesting_.skipped += event->step() == Step::Open;
    blanks_ += prepared.source == Source::Spelled;
    stored_.skip(prepared.stored_values);
  }
  return event;
}

bool NodeReader::has_values(Event event) const {
  if (event.step() == Step::Close) return false;
  const Prepared& prepared = labels_[event.label()];
  return prepared.stored_values && prepared.source != Source::Unread;
}

void NodeReader::send(std::span<const Event> events) {
  const Event *event = events.data(), *end = event + events.size();
  if (resume_at_ && std::ranges::any_of(events, [&](Event each) { return has_values(each); })) {
    stored_.skip_to(std::exchange(resume_at_, 0));
  }
  if (nesting_.skipped) event = skip(event, end);
  Prepared* labels = labels_.data();
  Sink& sink = sink_;
  Roles* allowed = &nesting_.allowed.back();
  for (; event != end; ++event, ++position_) {
    Event own = *event;
    if (own.step() == Step::Close) {
      close();
      --allowed;
      continue;
    }
    Prepared& prepared = labels[own.label()];
    if (!(*allowed & prepared.role)) damaged("a node is out of place");
    *allowed &= ~kInTag | prepared.role;  // a tag ends with the first node that is not in it
    if (prepared.is_unusual) handle_unusual(prepared, event, end);

    if (own.step() == Step::Leaf) {
      if (prepared.source == Source::Raw) {
        set_raw_value(prepared);
      } else if (prepared.source != Source::Fixed) {
        set_value(prepared, block_.labels()[own.label()]);
      }
      sink.leaf(prepared.node);
      continue;
    }
    if (prepared.source != Source::Inner) damaged("a label is misused");
    sink.open(prepared.node);
    allowed = &nesting_.allowed.emplace_back(prepared.children);
    if (sink.skipping()) {
      nesting_.skipped = 1;
      event = skip(event + 1, end) - 1;
    }
  }
}

bool NodeReader::send(const FoldedSiblings& siblings) {
  auto events = std::span(block_.events()).subspan(position_, siblings.end_event - position_);
  Roles& allowed = nesting_.allowed.back();
  Roles role = labels_[events[0].label()].role;
  bool is_root = nesting_.allowed.size() == 1 && role == kElement;
  if (!(allowed & role) || (is_root && siblings.count > 1)) damaged("a node is out of place");
  if (!sink_.shortcuts()->add_digest(siblings.digest, siblings.count)) return send(events), false;
  if (is_root) allowed &= ~kElement;
  pass(uint32_t(events.size()));
  resume_at_ = siblings.end_value;
  if (!has_spelled_blanks_) return true;
  for (Event event : events) {
    bool is_spelled = block_.traits()[event.label()].is_spelled();
    blanks_ += is_spelled && event.step() == Step::Leaf;
  }
  return true;
}

void NodeReader::pass(uint32_t events) {
  position_ += events;
  nesting_.allowed.back() &= ~kInTag;
}

}  // namespace fslp::archive
