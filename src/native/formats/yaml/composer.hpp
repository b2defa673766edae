// From the nodes of a YAML text to events: keys become names, aliases are expanded, and merge keys
// are applied. Nodes pass straight through unless they must be held: those with an anchor, keys
// that are collections, and the values of merge keys.
#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "core/events.hpp"
#include "core/hash_table.hpp"
#include "core/text.hpp"
#include "formats/yaml/schema.hpp"

namespace fslp {

struct YamlPlace {
  uint64_t line = 0;
  int64_t number = -1;  // among all nodes that are written, keys and aliases too
};

// The written nodes that an event comes from, by their numbers.
struct YamlOrigin {
  int64_t node, key;
  int64_t copied;  // 1 if it is below an alias, or came through a merge key
};

// The keys that are repeated within a mapping.
struct YamlRepeats {
  uint64_t count = 0, first_line = 0;
  std::string first_key;
};

class YamlComposer final : public Locator {
 public:
  // If there are `origins`, one is added for each node that is sent.
  YamlComposer(Sink& sink, std::vector<YamlOrigin>* origins) : sink_(sink), origins_(origins) {
    sink.locator = this;
  }

  void start_document();
  // A scalar, or the start of a collection. `anchor` is empty if it has none. A merge sign is a
  // plain "<<", which is a merge key if it is a key at all.
  void add(const YamlValue& value, std::string_view anchor, YamlPlace place, bool is_merge_sign);
  // Returns the number of the node that has the anchor.
  int64_t add_alias(std::string_view anchor, YamlPlace place);
  void end_collection();

  uint64_t line() override { return line_; }

  YamlRepeats repeats;

 private:
  struct Held;
  // A held node as the child of a collection. The line of a mapping's member is that of its key.
  struct Member {
    std::string name;
    YamlPlace place;
    int64_t key;
    const Held* node;
  };
  struct Held : YamlValue {
    int64_t number;
    uint64_t weight;  // about the number of nodes that it expands to
    bool complete;
    std::vector<const Member*> members = {};
    size_t first_merged = SIZE_MAX;
  };
  // An open collection.
  struct Frame {
    bool is_mapping = false, has_key = false, merging = false;
    uint32_t key_depth = 0;  // how deep it lies within a key
    Held* held = nullptr;    // null if its children pass straight through
    YamlPlace place = {}, key_place = {};
    std::string key = {};                       // of the value that comes next
    size_t first_key = 0;                       // in `key_ends_`
    std::unique_ptr<HashIndex> keys = nullptr;  // once there are many
    std::vector<const Held*> merged = {};       // the one that wins is last

    bool expects_key() const { return is_mapping && !has_key; }
  };

  void set_key(const YamlValue& value, const Held* held, YamlPlace place);
  void attach(const Held& node, YamlPlace place);
  bool take_merged(const Held& node);
  void apply_merges();
  void add_member(const Member& member, bool is_merged);
  size_t count_keys() const { return key_ends_.size() - 1 - frames_.back().first_key; }
  size_t number_key(std::string_view name);
  void claim_key();
  void send(const YamlValue& value, bool named, std::string_view name, Sink& sink);
  void send_all(const Member& root, bool named, bool copied, Sink& sink);
  void charge(uint64_t weight);

  Sink& sink_;
  std::vector<YamlOrigin>* origins_;
  Node node_;
  std::string original_;
  uint64_t line_ = 0;
  std::vector<Frame> frames_;  // the first is the stream of documents
  std::deque<Held> held_;
  std::deque<Member> members_;
  TextMap<const Held*> anchors_;
  // The keys of the open mappings, back to back.
  std::string keys_;
  std::vector<size_t> key_ends_{0};
  uint64_t written_ = 0, copied_ = 0;  // weights
};

}  // namespace fslp
