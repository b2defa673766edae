#include "archive/node_reader.hpp"

#include "core/text.hpp"
#include "formats/unescape.hpp"

namespace fslp::archive {
namespace {

constexpr size_t kShortText = 15;  // hashing this much costs less than finding a memo
constexpr size_t kMostMemos = 1 << 16;
constexpr uint64_t kDeepestKept = 128;  // deeper indentation is written anew at each use
constexpr uint64_t kFromEntities = uint64_t(1) << 30;  // bytes of labels that the text lacks

Roles role_of(Traits traits) {
  if (traits.is_json()) return traits.is_named() || traits.is_keyed() ? kMember : kItem;
  if (traits.is_in_tag()) return kInTag;
  return traits.kind() == Kind::Element ? kElement : traits.kind() == Kind::Text ? kText : kMarkup;
}

Roles children_of(Kind kind) {
  if (kind == Kind::Element) return kInTag | kElement | kText | kMarkup;
  return kind == Kind::Object ? kMember : kind == Kind::Array ? kItem : 0;
}

// `text` must be followed by a NUL.
bool is_number(std::string_view text) {
  const char* p = text.data();
  auto take_digits = [&] {
    const char* first = p;
    while (is_digit(*p)) ++p;
    return p != first;
  };
  p += *p == '-';
  if (*p == '0') {
    ++p;
  } else if (!take_digits()) {
    return text == "NaN" || text == "Infinity" || text == "-Infinity";
  }
  if (*p == '.' && (++p, !take_digits())) return false;
  if ((*p | 0x20) == 'e' && (p += 1 + (p[1] == '+' || p[1] == '-'), !take_digits())) return false;
  return !*p;
}

// `text` must be followed by a NUL and slack.
void require_utf8(std::string_view text) {
  for (const char *p = text.data(), *end = p + text.size(); p < end;) {
    uint64_t word;
    std::memcpy(&word, p, 8);
    int length = word & 0x8080808080808080 ? utf8_length(p) : 8;
    if (!length) damaged("a text is not UTF-8");
    p += length;
  }
}

std::string_view value_of(Kind kind, std::string_view raw, std::string& scratch) {
  if (kind == Kind::Number && !is_number(raw)) damaged("a number is not one");
  try {
    return unescape(kind, raw, scratch);
  } catch (const Error&) {
    damaged("a value has an impossible escape");
  }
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
    visit(label.name.substr(std::min(label.name.size(), sizeof "xmlns")),
          traits.is_resolved() ? uri : value_of(Kind::Namespace, uri, scratch));
  }
  return {count, values};
}

bool has_declarations(const Block& block) {
  return std::ranges::count(block.traits(), Kind::Namespace, &Traits::kind) > 0;
}

}  // namespace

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

NodeReader::NodeReader(const Block& block, Nesting& nesting, Sink& sink)
    : block_(block),
      nesting_(nesting),
      sink_(sink),
      stored_(block),
      labels_(block.labels().size()),
      streams_(block.stream_count()),
      has_declarations_(has_declarations(block)),
      budget_(block.text_size() + kFromEntities) {
  for (size_t i = 0; i < labels_.size(); ++i) prepare(block.labels()[i], labels_[i]);
}

void NodeReader::prepare(const Label& label, Prepared& prepared) {
  Traits traits = label.traits;
  Kind kind = traits.kind();
  for (std::string_view text : {label.name, label.space, label.raw, label.resolved, label.unit}) {
    require_utf8(text);
  }
  prepared.source = traits.is_inner()        ? Source::Inner
                    : traits.is_indented()   ? Source::Indented
                    : traits.is_spelled()    ? Source::Spelled
                    : !traits.stores_value() ? Source::Fixed
                    : traits.is_resolved()   ? Source::Resolved
                                             : Source::Raw;
  prepared.role = role_of(traits);
  prepared.children = children_of(kind);
  prepared.hazards = kUnchecked | (kind == Kind::Number ? kNoNumber
                                   : traits.is_json()   ? kBackslash
                                   : traits.is_in_tag() ? kReference | kControl
                                                        : kReference);
  prepared.stored_values = uint8_t(traits.stored_values());
  prepared.is_keyed = traits.is_keyed();
  prepared.size = uint32_t(label.name.size() + label.raw.size() + label.resolved.size());

  Node& node = prepared.node;
  node.kind = kind;
  node.named = traits.is_named() || traits.is_keyed();
  node.needs_dtd = traits.is_resolved();
  std::string_view name = label.name;
  if (traits.is_json()) {
    name = value_of(Kind::String, name, key_scratch_);
  } else if (traits.is_named() && name.empty()) {
    damaged("a name is not XML");
  } else if (kind == Kind::Namespace) {
    name.remove_prefix(std::min(name.size(), sizeof "xmlns"));
  } else if (size_t colon = name.find(':'); colon != name.npos && kind != Kind::Instruction) {
    node.prefix = name.substr(0, colon);
    name.remove_prefix(colon + 1);
  }
  node.name = keep(name, node.name_memo);
  node.space = keep(label.space, node.space_memo);
  if (traits.is_literal()) {
    node.value =
        keep(traits.is_resolved() ? label.resolved : value_of(kind, label.raw, value_scratch_),
             node.value_memo);
  }
}

// A lasting copy, with a memo.
std::string_view NodeReader::keep(std::string_view text, TextMemo*& memo) {
  if (text.empty()) return kEmpty;
  Text& kept = texts_.emplace_back(Text{with_slack(text), {}});
  memo = &kept.memo;
  return without_slack(kept.value);
}

NodeReader::StreamInfo NodeReader::describe(const Entries& entries) const {
  std::string_view text = without_slack(entries.text);
  uint8_t backslash = 0, reference = 0, control = 0, bits = 0;
  for (char c : text) {
    backslash |= c == '\\';
    reference |= (c == '&') | (c == '<') | (c == '\r');
    control |= uint8_t(c - 1) < ' ' - 1;
    bits |= uint8_t(c);
  }
  if (bits & 0x80) require_utf8(text);
  uint32_t count = entries.entry_count(), numbers = 0;
  while (numbers < count && is_number(entries.entry(numbers))) ++numbers;

  StreamInfo info;
  info.hazards = uint8_t(backslash * kBackslash | reference * kReference | control * kControl |
                         (numbers < count) * kNoNumber);
  if (2 * count <= entries.size() && count <= kMostMemos && text.size() > kShortText / 2 * count) {
    info.memos.resize(count);
  }
  return info;
}

inline void NodeReader::spend(uint64_t bytes) {
  if (bytes > budget_) damaged("a block unfolds beyond its size");
  budget_ -= bytes;
}

// The slow way from a stored value to its node's, for a stream that is new or has a hazard.
std::string_view NodeReader::checked(StoredValues::Value value, Kind kind, std::string& scratch) {
  if (streams_[value.stream].hazards & kUnchecked) {
    streams_[value.stream] = describe(block_.stream(value.stream));
  }
  return kind == Kind::Null ? value.text : value_of(kind, value.text, scratch);
}

inline void NodeReader::set_key(Node& node) {
  StoredValues::Value key = stored_.take();
  bool is_plain = !(streams_[key.stream].hazards & (kUnchecked | kBackslash));
  node.name = is_plain ? key.text : checked(key, Kind::String, key_scratch_);
}

inline void NodeReader::set_raw_value(Prepared& prepared) {
  Node& node = prepared.node;
  StreamInfo& stream = streams_[stored_.next_stream()];
  if (stream.hazards & prepared.hazards) {
    node.value = kEmpty;
    node.value_memo = nullptr;
    if (stream.hazards & kUnchecked && !sink_.needs_value(node)) return stored_.skip(1);
    StoredValues::Value value = stored_.take();
    node.value = checked(value, node.kind, value_scratch_);
    bool lasts = node.value.data() == value.text.data();
    if (lasts && !stream.memos.empty()) node.value_memo = &stream.memos[value.entry];
    return;
  }
  StoredValues::Value value = stored_.take();
  node.value = value.text;
  node.value_memo = stream.memos.empty() ? nullptr : &stream.memos[value.entry];
}

void NodeReader::set_indented_value(Prepared& prepared, const Label& label) {
  uint64_t depth = nesting_.depth();
  spend(label.indent(depth));
  if (depth >= prepared.by_depth.size() || !prepared.by_depth[depth]) [[unlikely]] {
    std::string value(value_of(Kind::Text, label.raw, value_scratch_));
    value.append(label.indent(depth), label.unit.data()[0]);
    if (depth > kDeepestKept) {
      prepared.node.value = without_slack(value_scratch_ = with_slack(value));
      prepared.node.value_memo = nullptr;
      return;
    }
    prepared.by_depth.resize(std::max<size_t>(prepared.by_depth.size(), depth + 1));
    prepared.by_depth[depth] = &texts_.emplace_back(Text{with_slack(value), {}});
  }
  prepared.node.value = without_slack(prepared.by_depth[depth]->value);
  prepared.node.value_memo = &prepared.by_depth[depth]->memo;
}

// For the sources that are not worth a place in the loop of send().
void NodeReader::set_value(Prepared& prepared, const Label& label) {
  Node& node = prepared.node;
  if (prepared.source == Source::Indented) return set_indented_value(prepared, label);
  if (prepared.source == Source::Spelled) {
    node.value = value_of(Kind::Text, block_.blanks().value(blanks_++), value_scratch_);
  } else if (prepared.source == Source::Resolved) {
    stored_.skip(1);
    node.value = checked(stored_.take(), Kind::Null, value_scratch_);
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
  for (const auto& [prefix, uri] : later_declarations) bind(prefix, uri);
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

void NodeReader::send(std::span<const Event> events) {
  const Event *event = events.data(), *end = event + events.size();
  bool looks_ahead = has_declarations_ || !later_declarations.empty();
  if (nesting_.skipped) event = skip(event, end);
  while (event != end) {
    Event own = *event++;
    if (own.step() == Step::Close) {
      close();
      ++position_;
      continue;
    }
    Prepared& prepared = labels_[own.label()];
    Roles& allowed = nesting_.allowed.back();
    if (!(allowed & prepared.role)) damaged("a node is out of place");
    allowed &= ~kInTag | prepared.role;  // a tag ends with the first node that is not in it
    spend(prepared.size);
    if (prepared.is_keyed) set_key(prepared.node);

    if (own.step() == Step::Leaf) {
      if (prepared.source == Source::Raw) {
        set_raw_value(prepared);
      } else if (prepared.source != Source::Fixed) {
        set_value(prepared, block_.labels()[own.label()]);
      }
      sink_.leaf(prepared.node);
      ++position_;
      continue;
    }
    if (prepared.source != Source::Inner) damaged("a label is misused");
    if (looks_ahead) bind_declarations(event, end);
    sink_.open(prepared.node);
    nesting_.allowed.push_back(prepared.children);
    ++position_;
    if (sink_.skipping()) {
      nesting_.skipped = 1;
      event = skip(event, end);
    }
  }
}

void NodeReader::pass(uint32_t events) {
  position_ += events;
  nesting_.allowed.back() &= ~kInTag;
}

}  // namespace fslp::archive
