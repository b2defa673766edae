#include "formats/yaml/composer.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "formats/json/text.hpp"
#include "formats/tags.hpp"

namespace fslp {
namespace {

// Aliases may add this many nodes, and this many more for each node that is written out.
// docs/manual/yaml.md states these limits.
constexpr uint64_t kFreeCopies = 1'000'000, kCopiesPerNode = 100;
constexpr size_t kBytesPerNode = 64;  // a long text weighs as much as several nodes

bool is_collection(Kind kind) { return kind == Kind::Object || kind == Kind::Array; }

bool is_untagged(const YamlValue& value, Kind kind) {
  return value.kind == kind && value.tag.empty();
}

uint64_t weight_of(const YamlValue& value) {
  return 1 + (value.tag.size() + value.text.size()) / kBytesPerNode;
}

JsonWriter key_writer() {
  JsonWriter writer(JsonWriter::Style::Key);
  writer.text = kKeyMark;
  return writer;
}

}  // namespace

void YamlComposer::start_document() {
  frames_.assign(1, Frame());
  held_.clear();
  if (!anchors_.empty()) anchors_ = {};
}

void YamlComposer::add(const YamlValue& value, std::string_view anchor, uint64_t line) {
  written_ += weight_of(value);
  Frame& parent = frames_.back();
  bool has_children = is_collection(value.kind), is_key = parent.expects_key();
  if (is_key && !has_children && anchor.empty()) {
    if (is_untagged(value, Kind::String)) return set_key(value.text, line);
    JsonWriter writer = key_writer();
    send(value, false, {}, writer);
    return set_key(writer.text, line);
  }

  Held* held = nullptr;
  if (is_key || !anchor.empty() || parent.held || parent.merging) {
    held = &held_.emplace_back(Held{value, {}, weight_of(value), !has_children});
    if (!anchor.empty()) anchors_[std::string(anchor)] = held;
    if (!has_children) attach(*held, line);
  } else {
    line_ = parent.is_mapping ? parent.key_line : line;
    claim_key();
    send(value, parent.is_mapping, parent.key, sink_);
    parent.has_key = false;
  }
  if (has_children) frames_.push_back({value.kind == Kind::Object, held, line, key_ends_.size()});
}

void YamlComposer::add_merge_sign(const YamlValue& value, std::string_view anchor, uint64_t line) {
  bool is_key = frames_.back().expects_key();
  add(value, anchor, line);
  if (is_key) frames_.back().merging = true;
}

void YamlComposer::add_alias(std::string_view anchor, uint64_t line) {
  auto found = anchors_.find(anchor);
  if (found == anchors_.end()) {
    throw Error("no anchor &" + std::string(anchor) + " comes before this alias in its document");
  }
  if (!found->second->complete) {
    throw Error("this alias is inside the node that it names, so the tree would be infinite");
  }
  ++written_;
  charge(found->second->weight);
  attach(*found->second, line);
}

void YamlComposer::end_collection() {
  if (!frames_.back().merged.empty()) apply_merges();
  Frame frame = std::move(frames_.back());
  frames_.pop_back();
  key_ends_.resize(frame.first_key);
  keys_.resize(key_ends_.back());
  if (!frame.held) return sink_.close({});
  frame.held->complete = true;
  attach(*frame.held, frame.line);
}

void YamlComposer::set_key(std::string_view name, uint64_t line) {
  Frame& mapping = frames_.back();
  mapping.has_key = true;
  mapping.key = name;
  mapping.key_line = line;
}

// Gives a complete held node to the innermost collection, as a key or as a value.
void YamlComposer::attach(const Held& node, uint64_t line) {
  Frame& parent = frames_.back();
  if (parent.expects_key()) {
    if (is_untagged(node, Kind::String)) return set_key(node.text, line);
    JsonWriter writer = key_writer();
    send_all({{}, line, &node}, false, writer);
    charge(writer.text.size() / kBytesPerNode);  // a key within a key is copied again
    return set_key(writer.text, line);
  }
  if (!(parent.merging && take_merged(node))) {
    claim_key();
    add_member({parent.key, parent.is_mapping ? parent.key_line : line, &node});
  }
  parent.has_key = parent.merging = false;
}

// A merge key takes a mapping or a sequence of them. With any other value it is an ordinary key.
bool YamlComposer::take_merged(const Held& node) {
  auto is_mapping = [](const Member& member) { return is_untagged(*member.node, Kind::Object); };
  std::vector<const Held*>& merged = frames_.back().merged;
  if (is_untagged(node, Kind::Object)) {
    merged.push_back(&node);
    return true;
  }
  if (!is_untagged(node, Kind::Array) || !std::ranges::all_of(node.members, is_mapping)) {
    return false;
  }
  for (const Member& member : node.members) merged.push_back(member.node);
  return true;
}

// The mapping's own keys win, wherever they stand, and then those of the earlier merged mappings.
void YamlComposer::apply_merges() {
  for (const Held* mapping : frames_.back().merged) {
    charge(mapping->members.size());
    for (const Member& member : mapping->members) {
      if (is_new_key(member.name)) add_member(member);
    }
  }
}

void YamlComposer::add_member(const Member& member) {
  const Frame& parent = frames_.back();
  if (!parent.held) return send_all(member, parent.is_mapping, sink_);
  parent.held->members.push_back(member);
  parent.held->weight += member.node->weight + member.name.size() / kBytesPerNode;
}

// Adds a name to the keys of the innermost mapping, unless it is among them.
bool YamlComposer::is_new_key(std::string_view name) {
  Frame& mapping = frames_.back();
  auto is_name = [&](uint32_t number) {
    size_t start = key_ends_[mapping.first_key + number - 1];
    return keys_.compare(start, key_ends_[mapping.first_key + number] - start, name) == 0;
  };
  uint32_t known = mapping.keys.size();
  if (mapping.keys.number(hash_of(name), is_name) < known) return false;
  keys_.append(name);
  key_ends_.push_back(keys_.size());
  return true;
}

// Tools differ on which value of a repeated key counts, so no verdict on such a file is safe.
void YamlComposer::claim_key() {
  const Frame& parent = frames_.back();
  if (!parent.is_mapping || is_new_key(parent.key)) return;
  throw Error("the key '" + std::string(key_text(parent.key).substr(0, 80)) +
                  "' is already in this mapping; YAML allows each key once",
              parent.key_line);
}

void YamlComposer::send(const YamlValue& value, bool named, std::string_view name, Sink& sink) {
  node_.kind = value.kind;
  node_.named = named;
  node_.name = name;
  node_.space = value.tag;
  node_.value = value.text;
  is_collection(value.kind) ? sink.open(node_) : sink.leaf(node_);
}

// What is inside an aliased node keeps the lines on which it is written.
void YamlComposer::send_all(const Member& root, bool named, Sink& sink) {
  struct Level {
    const Held* node;
    size_t next;
  };
  std::vector<Level> levels;
  for (const Member* member = &root;;) {
    line_ = member->line;
    send(*member->node, named, member->name, sink);
    if (is_collection(member->node->kind)) levels.push_back({member->node, 0});
    while (!levels.empty() && levels.back().next == levels.back().node->members.size()) {
      sink.close({});
      levels.pop_back();
    }
    if (levels.empty()) return;
    named = levels.back().node->kind == Kind::Object;
    member = &levels.back().node->members[levels.back().next++];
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
