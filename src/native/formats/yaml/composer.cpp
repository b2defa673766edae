#include "formats/yaml/composer.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "formats/json/text.hpp"
#include "formats/spelled.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

// Aliases may add this many nodes, and this many more for each node that is written out.
// docs/manual/yaml.md states these limits.
constexpr uint64_t kFreeCopies = 1'000'000, kCopiesPerNode = 100;
constexpr size_t kBytesPerNode = 64;  // a long text weighs as much as several nodes
constexpr size_t kFewKeys = 8;        // so many are searched without an index

bool has_members(Kind kind) { return kind == Kind::Object || kind == Kind::Array; }

bool is_untagged(const YamlValue& value, Kind kind) {
  return value.kind == kind && value.tag.empty();
}

uint64_t weight_of(const YamlValue& value) {
  return 1 + (value.tag.size() + value.text.size()) / kBytesPerNode;
}

}  // namespace

void YamlComposer::start_document() {
  frames_.resize(1);
  held_.clear();
  members_.clear();
  if (!anchors_.empty()) anchors_ = {};
}

void YamlComposer::add(const YamlValue& value, std::string_view anchor, YamlPlace place,
                       bool is_merge_sign) {
  written_ += weight_of(value);
  Frame& parent = frames_.back();
  bool opens = has_members(value.kind), is_key = parent.expects_key();
  Held* held = nullptr;
  if (is_key && !opens && anchor.empty()) {
    set_key(value, nullptr, place);
  } else if (is_key || !anchor.empty() || parent.held || parent.merging) {
    held = &held_.emplace_back(Held{value, place.number, weight_of(value), !opens});
    if (!anchor.empty()) anchors_[std::string(anchor)] = held;
    if (!opens) attach(*held, place);
  } else {
    line_ = parent.is_mapping ? parent.key_place.line : place.line;
    claim_key();
    if (origins_) origins_->push_back({place.number, parent.key_place.number, false});
    send(value, parent.is_mapping, parent.key, sink_);
    parent.has_key = false;
  }
  if (is_key && is_merge_sign) parent.merging = true;
  if (!opens) return;
  uint32_t key_depth = parent.key_depth || is_key ? parent.key_depth + 1 : 0;
  check_key_depth(key_depth);
  frames_.push_back({.is_mapping = value.kind == Kind::Object,
                     .key_depth = key_depth,
                     .held = held,
                     .place = place,
                     .first_key = key_ends_.size() - 1});
}

int64_t YamlComposer::add_alias(std::string_view anchor, YamlPlace place) {
  auto found = anchors_.find(anchor);
  if (found == anchors_.end()) {
    throw Error("no anchor &" + std::string(anchor) + " comes before this alias in its document");
  }
  const Held& node = *found->second;
  if (!node.complete) {
    throw Error("this alias is inside the node that it names, so the tree would be infinite");
  }
  ++written_;
  charge(node.weight);
  attach(node, place);
  return node.number;
}

void YamlComposer::end_collection() {
  if (!frames_.back().merged.empty()) apply_merges();
  Held* held = frames_.back().held;
  YamlPlace place = frames_.back().place;
  key_ends_.resize(frames_.back().first_key + 1);
  keys_.resize(key_ends_.back());
  frames_.pop_back();
  if (!held) return sink_.close({});
  held->complete = true;
  attach(*held, place);
}

// `held` is the same as `value`, or null for a scalar that is not held.
void YamlComposer::set_key(const YamlValue& value, const Held* held, YamlPlace place) {
  Frame& mapping = frames_.back();
  mapping.has_key = true;
  mapping.key_place = place;
  if (held) charge(held->weight * kBytesPerNode);  // unlike a value, a name stays in memory
  if (is_untagged(value, Kind::String)) {
    mapping.key = value.text;
  } else if (value.is_marked) {
    mapping.key.assign(kKeyMark).append(value.written);
  } else {
    JsonWriter writer(JsonWriter::Style::Key);
    writer.text = kKeyMark;
    held ? send_all({{}, place, -1, held}, false, false, writer) : send(value, false, {}, writer);
    mapping.key = std::move(writer.text);
  }
}

// Gives a complete held node to the innermost collection, as a key or as a value.
void YamlComposer::attach(const Held& node, YamlPlace place) {
  Frame& parent = frames_.back();
  if (parent.expects_key()) return set_key(node, &node, place);
  if (!(parent.merging && take_merged(node))) {
    claim_key();
    if (parent.is_mapping) place.line = parent.key_place.line;
    Member member{parent.key, place, parent.key_place.number, &node};
    add_member(parent.held ? members_.emplace_back(std::move(member)) : member, false);
  }
  parent.has_key = parent.merging = false;
}

// A merge key takes a mapping or a sequence of them. With any other value it is an ordinary key.
bool YamlComposer::take_merged(const Held& node) {
  auto is_mapping = [](const Member* member) { return is_untagged(*member->node, Kind::Object); };
  std::vector<const Held*>& merged = frames_.back().merged;
  if (is_untagged(node, Kind::Object)) {
    merged.push_back(&node);
    return true;
  }
  if (!is_untagged(node, Kind::Array) || !std::ranges::all_of(node.members, is_mapping)) {
    return false;
  }
  for (size_t i = node.members.size(); i--;) merged.push_back(node.members[i]->node);
  return true;
}

// The mapping's own keys win, wherever they stand. Then the later of two merge keys wins, and the
// earlier of the mappings in one sequence.
void YamlComposer::apply_merges() {
  const Frame& frame = frames_.back();
  if (frame.held) frame.held->first_merged = frame.held->members.size();
  for (size_t i = frame.merged.size(); i--;) {
    charge(frame.merged[i]->members.size());
    size_t taken = count_keys();  // a key that one merged mapping repeats stays repeated
    for (const Member* member : frame.merged[i]->members) {
      if (number_key(member->name) >= taken) add_member(*member, true);
    }
  }
}

// If the innermost collection is held, then so must `member` be.
void YamlComposer::add_member(const Member& member, bool is_merged) {
  const Frame& parent = frames_.back();
  if (!parent.held) return send_all(member, parent.is_mapping, is_merged, sink_);
  parent.held->members.push_back(&member);
  parent.held->weight += member.node->weight + member.name.size() / kBytesPerNode;
}

// Returns the position of a name among the keys of the innermost mapping, and adds it if it is new.
size_t YamlComposer::number_key(std::string_view name) {
  Frame& mapping = frames_.back();
  auto key = [&](size_t number) {
    const size_t* ends = &key_ends_[mapping.first_key + number];
    return std::string_view(keys_.data() + ends[0], ends[1] - ends[0]);
  };
  size_t count = count_keys(), number = 0;
  if (count <= kFewKeys) {
    while (number < count && key(number) != name) ++number;
  } else {
    if (!mapping.keys) mapping.keys = std::make_unique<HashIndex>();
    auto look_up = [&](std::string_view text) {
      return mapping.keys->number(hash_of(text), [&](uint32_t it) { return key(it) == text; });
    };
    while (mapping.keys->size() < count) look_up(key(mapping.keys->size()));
    number = look_up(name);
  }
  if (number == count) key_ends_.push_back(keys_.append(name).size());
  return number;
}

void YamlComposer::claim_key() {
  const Frame& parent = frames_.back();
  if (!parent.is_mapping) return;
  size_t count = count_keys();
  if (number_key(parent.key) == count || repeats.count++) return;
  repeats.first_line = parent.key_place.line;
  repeats.first_key = key_text(parent.key);
}

void YamlComposer::send(const YamlValue& value, bool named, std::string_view name, Sink& sink) {
  node_.kind = value.kind;
  node_.named = named;
  node_.name = name;
  node_.space = value.tag;
  node_.value = value.text;
  original_.clear();
  if (!value.written.empty()) set_spelled(value.kind, value.text, value.written, original_);
  node_.original = original_;
  has_members(value.kind) ? sink.open(node_) : sink.leaf(node_);
}

// What is inside an aliased node keeps the lines on which it is written.
void YamlComposer::send_all(const Member& root, bool named, bool copied, Sink& sink) {
  struct Level {
    const Held* node;
    size_t next;
    bool copied;
  };
  std::vector<Level> levels;
  for (const Member* member = &root;;) {
    const Held& node = *member->node;
    line_ = member->place.line;
    if (origins_ && &sink == &sink_)
      origins_->push_back({member->place.number, member->key, copied});
    send(node, named, member->name, sink);
    if (has_members(node.kind)) {
      levels.push_back({&node, 0, copied || member->place.number != node.number});
    }
    while (!levels.empty() && levels.back().next == levels.back().node->members.size()) {
      sink.close({});
      levels.pop_back();
    }
    if (levels.empty()) return;
    Level& level = levels.back();
    named = level.node->kind == Kind::Object;
    copied = level.copied || level.next >= level.node->first_merged;
    member = level.node->members[level.next++];
  }
}

void YamlComposer::charge(uint64_t weight) {
  copied_ += weight;
  if (copied_ <= kFreeCopies + kCopiesPerNode * written_) return;
  throw Error("the aliases expand too far: the limit is " + std::to_string(kFreeCopies) +
              " nodes, and " + std::to_string(kCopiesPerNode) +
              " more for each node that is written out");
}

}  // namespace fslp
