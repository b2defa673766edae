#include "formats/yaml/parser.hpp"

#include <algorithm>
#include <utility>

namespace fslp {
namespace {

// In bytes, of a [...] or {...} that is a key with no '?'. The standard asks for 1,024 characters.
constexpr uint64_t kLongestImplicitKey = 1 << 14;

constexpr char kTabIndents[] = "a tab cannot indent a line; use blanks";
constexpr char kLacksColon[] = "expected a key, with ': ' after it on the same line";

char closer_of(YamlStyle style) { return style == YamlStyle::FlowMap ? '}' : ']'; }

}  // namespace

void YamlParser::scan() {
  try {
    while (next_ < pause_ && step()) deliver();
  } catch (const Starved&) {
    release();
    throw;
  }
  release();
  if (last_) take_lead(end_, end_);  // the events carry no spelling
}

// Takes one token, or passes from one state to the next. Returns false at the end of the input.
bool YamlParser::step() {
  const char* p = next_token();
  if (frames_.empty()) return step_between_documents(p);
  in_flow() ? step_in_flow(p) : step_in_block(p);
  return true;
}

bool YamlParser::step_between_documents(const char* p) {
  if (skip_byte_order_mark(p)) return true;
  if (*p == '%' && !column(p)) {
    const char* end = line_end(p);
    for (const char* sign = p; sign < end; ++sign) {
      if (*sign == '#' && is_space(sign[-1])) end = sign;
    }
    try {
      take_directive(between(p, end));
    } catch (const Error& error) {
      fail(p, error.what());
    }
    if (directives_start_ < 0) directives_start_ = int64_t(offset(p));
    next_ = end;
    return true;
  }
  bool is_marker = !column(p) && is_document_boundary(p), is_start = is_marker && *p == '-';
  if (directives_start_ >= 0 && !is_start) fail(p, "expected '---' after the directives");
  if (p == end_) return false;
  if (is_marker && !is_start) {
    if (!ends_line(skip_blanks(p + 3))) fail(p + 3, "only a comment may follow '...'");
    next_ = p + 3;
    return true;
  }
  start_document(directives_start_ < 0 ? offset(p) : uint64_t(directives_start_));
  directives_start_ = -1;
  frames_.push_back({YamlStyle::Plain, -1, 0});
  if (is_start) await_node(p, 3, false);
  pending_.indicator = -1;
  awaiting_ = Awaiting::Node;
  return true;
}

bool YamlParser::ends_document(const char* p) {
  return p == end_ || (!column(p) && ((*p == '%' && !in_flow()) || is_document_boundary(p)));
}

void YamlParser::step_in_block(const char* p) {
  if (awaiting_ == Awaiting::Node) return scan_block_node(p);
  if (awaiting_ == Awaiting::EndOfNode) {
    Frame& frame = frames_.back();
    if (!starts_line() && is_colon(p, false)) {
      confirm_key(p);
      return await_node(p, 1, false);
    }
    if (frame.role == Role::BlockKey) fail(at(std::max(frame.key_start, kept_from_)), kLacksColon);
    reject_key();
    awaiting_ = Awaiting::Entry;
  }

  if (ends_document(p)) {
    uint64_t marker_end = starts_with(p, "...") ? offset(p + 3) : 0;
    while (frames_.size() > 1) close();
    deliver();
    frames_.clear();
    return end_document(std::max(last_end_, marker_end));
  }
  if (!starts_line()) fail(p, "more follows the value on its line; put all of it in quotes");
  if (follows_tab(p)) fail(p, kTabIndents);
  // A sequence may be indented no more than the key that it belongs to.
  bool has_dash = is_indicator(p, '-');
  int64_t indent = column(p);
  while (frames_.back().indent > indent) close();
  if (!has_dash && frames_.size() > 1 && frames_.end()[-2].indent == indent) close();
  if (frames_.size() == 1)
    fail(p, "this line does not fit the value before it; check its indentation");
  if (frames_.back().indent != indent)
    fail(p, "this line is not indented like any entry before it");
  scan_block_entry(p);
}

void YamlParser::scan_block_entry(const char* p) {
  Frame& frame = frames_.back();
  bool has_dash = is_indicator(p, '-'), has_colon = is_colon(p, false);
  bool has_indicator = has_dash || has_colon || is_indicator(p, '?');
  if (has_dash != is_sequence(frame.style)) {
    fail(p, has_dash ? "an entry with '-' stands among the keys of a mapping"
                     : "expected '- ' before this entry of a sequence");
  }
  if (has_colon != frame.lacks_value) {  // a key or a value is absent
    if (has_colon) last_end_ = offset(p);
    pending_.line = line_at(p);
    add_absent_node();
  }
  frame.lacks_value = has_indicator && *p == '?';
  if (has_indicator) return await_node(p, 1, true);
  frame.role = Role::BlockKey;
  awaiting_ = Awaiting::Node;
}

void YamlParser::scan_block_node(const char* p) {
  Frame& frame = frames_.back();
  if (frame.role == Role::BlockKey) return scan_node(p, false);
  bool has_dash = is_indicator(p, '-');
  bool stays_level = has_dash ? frame.style == YamlStyle::BlockMap : *p == '|' || *p == '>';
  if (ends_document(p) || (starts_line() && indentation() + stays_level <= frame.indent)) {
    add_absent_node();
    awaiting_ = Awaiting::Entry;
    return;
  }
  if (frames_.size() == 1 && !pending_.has_properties() && skip_byte_order_mark(p)) return;
  bool may_nest = may_nest_ || starts_line();
  if (!may_nest || !(has_dash || is_indicator(p, '?') || is_colon(p, false))) {
    return scan_node(p, may_nest);
  }
  if (follows_tab(p)) fail(p, kTabIndents);
  open(start_of(has_dash ? YamlStyle::BlockSeq : YamlStyle::BlockMap, p), column(p));
  scan_block_entry(p);
}

void YamlParser::step_in_flow(const char* p) {
  Frame& frame = frames_.back();
  if (ends_document(p)) {
    fail(p, std::string("expected '") + closer_of(frame.style) + "' to close the bracket on line " +
                std::to_string(frame.line));
  }
  if (awaiting_ == Awaiting::EndOfNode) return end_flow_node(p);
  if (awaiting_ == Awaiting::Node) return scan_node(p, false);

  if (*p == closer_of(frame.style)) {
    last_end_ = offset(next_ = p + 1);
    close();
    awaiting_ = Awaiting::EndOfNode;
  } else if (ends_entry(*p)) {
    fail(p, std::string("expected a value or '") + closer_of(frame.style) + "'");
  } else if (is_indicator(p, '?')) {
    if (is_sequence(frame.style)) open(start_of(YamlStyle::Pair, p), frame.indent);
    await_node(p, 1, false);
    frames_.back().role = Role::FlowKey;
  } else {
    frame.role = is_sequence(frame.style) ? Role::Value : Role::FlowKey;
    last_end_ = offset(p);
    scan_node(p, is_sequence(frame.style));
  }
}

void YamlParser::end_flow_node(const char* p) {
  Role role = frames_.back().role;
  if (*p == ':' && role != Role::Value) {
    if (role == Role::MaybeKey) confirm_key(p);
    return await_node(p, 1, false);
  }
  char closer = closer_of(frames_.back().style);
  if (*p != ',' && *p != closer) fail(p, std::string("expected ',' or '") + closer + "'");
  reject_key();
  if (role == Role::FlowKey) add_absent_node();
  if (frames_.back().style == YamlStyle::Pair) close();
  next_ = p + (*p == ',');
  awaiting_ = Awaiting::Entry;
}

// A scalar, an alias or an opening bracket, with the properties on its line.
void YamlParser::scan_node(const char* start, bool may_be_key) {
  Frame& frame = frames_.back();
  bool flow = in_flow();
  YamlNode node;
  const char* end = scan_stripped(scan_properties(start, flow, node), node);
  const char* p = skip_blanks(end);
  if (ends_line(p)) {
    if (frame.role == Role::BlockKey) fail(start, kLacksColon);
    add_properties(node, pending_);
    pending_.line = line_at(start);
    last_end_ = offset(next_ = end);
    awaiting_ = Awaiting::Node;
    return;
  }
  if (is_opener(*p)) {
    node.style = *p == '{' ? YamlStyle::FlowMap : YamlStyle::FlowSeq;
    if (starts_with(p, "{{")) {
      template_line_ = template_line_ ? template_line_ : line_at(p);
    }
    node.content = span(p, end = p + 1);
  } else if (is_colon(p, flow) || (flow && ends_entry(*p))) {
    node.content.start = node.content.end = node.has_properties() ? offset(end) : last_end_;
  } else {
    end = scan_scalar(p, frame.indent, flow, node);
  }

  // A block scalar's text starts on the line after its header.
  node.line = line_at(p) + (*p == '|' || *p == '>');
  frame.key_start = offset(start);
  if (may_be_key) {
    frame.role = Role::MaybeKey;
    frame.follows_tab =
        !flow && follows_tab(start) && (starts_line() || frame.style == YamlStyle::BlockMap);
    frame.trial = erased_ + queue_.size();
    queue_.push_back(
        {Event::OnTrial, start_of(flow ? YamlStyle::Pair : YamlStyle::BlockMap, start)});
  } else {
    add_properties(pending_, node);
    node.indicator = std::exchange(pending_, {}).indicator;
  }
  advance(start, end);
  last_end_ = node.content.end;
  awaiting_ = is_collection(node.style) ? Awaiting::Entry : Awaiting::EndOfNode;
  if (is_collection(node.style)) return open(std::move(node), frame.indent);
  queue_.push_back({Event::Start, std::move(node)});
}

// Unity starts some documents with "--- !u!4 &400 stripped". `p` is the end of the properties.
const char* YamlParser::scan_stripped(const char* p, YamlNode& node) {
  constexpr std::string_view kWord = " stripped";
  node.stripped = frames_.size() == 1 && text_of(node.tag).starts_with("!u!") &&
                  starts_with(p, kWord) && ends_line(skip_blanks(p + kWord.size()));
  return node.stripped ? p + kWord.size() : p;
}

void YamlParser::await_node(const char* indicator, size_t size, bool may_nest) {
  pending_.indicator = int64_t(offset(indicator));
  pending_.line = line_at(indicator);
  last_end_ = offset(next_ = indicator + size);
  frames_.back().role = Role::Value;
  may_nest_ = may_nest;
  awaiting_ = Awaiting::Node;
}

void YamlParser::add_absent_node() {
  pending_.content = {last_end_, last_end_};
  queue_.push_back({Event::Start, std::exchange(pending_, {})});
}

void YamlParser::add_properties(const YamlNode& from, YamlNode& to) {
  for (YamlSpan YamlNode::* property : {&YamlNode::anchor, &YamlNode::tag}) {
    if ((from.*property).empty()) continue;
    if (!(to.*property).empty()) {
      uint64_t later = std::max((from.*property).start, (to.*property).start);
      throw error_at(at(later), "invalid YAML: a node can have only one anchor and one tag");
    }
    to.*property = from.*property;
  }
  to.stripped |= from.stripped;
}

// The pending node, as a collection with no bracket.
YamlNode YamlParser::start_of(YamlStyle style, const char* p) {
  pending_.style = style;
  pending_.content = span(p, p);
  pending_.line = line_at(p);
  return std::exchange(pending_, {});
}

void YamlParser::open(YamlNode&& node, int64_t indent) {
  frames_.push_back({node.style, indent, node.line});
  queue_.push_back({Event::Start, std::move(node)});
}

void YamlParser::close() {
  if (frames_.back().lacks_value) add_absent_node();
  frames_.pop_back();
  queue_.push_back({Event::End, {}});
  queue_.back().node.content = {last_end_, last_end_};
}

// The node that has just ended is followed by a ':'.
void YamlParser::confirm_key(const char* colon) {
  Frame& frame = frames_.back();
  if (frame.role == Role::Value) {
    fail(colon, "a mapping cannot start on this line; put a value that holds ': ' in quotes");
  }
  if (!is_on_this_line(frame.key_start)) {
    fail(colon, "this ':' ends a key that starts on an earlier line; check the indentation");
  }
  if (frame.role == Role::BlockKey) return;
  if (frame.trial < erased_ + head_) {
    fail(colon, "a key of more than " + std::to_string(kLongestImplicitKey) +
                    " bytes needs '? ' before it");
  }
  if (frame.follows_tab) fail(colon, kTabIndents);
  Event& mapping = queue_[frame.trial - erased_];
  mapping.type = Event::Start;
  frame.role = Role::Value;
  int64_t indent =
      in_flow() ? frame.indent : column(colon) - int64_t(offset(colon) - frame.key_start);
  frames_.push_back({mapping.node.style, indent, mapping.node.line});
}

void YamlParser::reject_key() {
  Frame& frame = frames_.back();
  if (frame.role == Role::MaybeKey && frame.trial >= erased_ + head_) {
    queue_[frame.trial - erased_].type = Event::Rejected;
  }
  frame.role = Role::Value;
}

void YamlParser::deliver() {
  for (; head_ < queue_.size(); ++head_) {
    auto& [type, node] = queue_[head_];
    if (type == Event::OnTrial) {
      uint64_t start = node.content.start;
      bool is_short = !in_flow() || offset(next_) - start <= kLongestImplicitKey;
      if (is_short && is_on_this_line(start)) break;
    }
    try {
      if (type == Event::Start) {
        take_node(node);
      } else if (type == Event::End) {
        end_collection(node.content.end);
      } else {  // what was meant for the mapping belongs to the node after it
        add_properties(node, queue_[head_ + 1].node);
        queue_[head_ + 1].node.indicator = node.indicator;
      }
    } catch (const Error& error) {
      throw placed(error, node);
    }
  }
  if (2 * head_ < queue_.size()) return;
  queue_.erase(queue_.begin(), queue_.begin() + ptrdiff_t(head_));
  erased_ += std::exchange(head_, 0);
}

void YamlParser::release() {
  uint64_t needed = offset(next_);
  auto keep = [&](const YamlNode& node) {
    for (YamlSpan part : {node.anchor, node.tag}) {
      if (!part.empty()) needed = std::min(needed, part.start);
    }
  };
  keep(pending_);
  if (head_ < queue_.size()) {
    keep(queue_[head_].node);
    needed = std::min(needed, queue_[head_].node.content.start);
  }
  release_before(needed);
}

}  // namespace fslp
