// From the nodes of a YAML text to events: keys become names, aliases are expanded, and merge keys
// are applied. Nodes pass straight through unless they must be held: those with an anchor, keys
// that are collections, and the values of merge keys.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "core/events.hpp"
#include "core/hash_table.hpp"
#include "core/text.hpp"
#include "formats/yaml/schema.hpp"

namespace fslp {

class YamlComposer final : public Locator {
 public:
  explicit YamlComposer(Sink& sink) : sink_(sink) { sink.locator = this; }

  void start_document();
  // A scalar, or the start of a collection. `anchor` is empty if it has none.
  void add(const YamlValue& value, std::string_view anchor, uint64_t line);
  // Like add(), for a plain "<<", which is a merge key if it is a key at all.
  void add_merge_sign(const YamlValue& value, std::string_view anchor, uint64_t line);
  void add_alias(std::string_view anchor, uint64_t line);
  void end_collection();

  uint64_t line() override { return line_; }

 private:
  struct Held;
  struct Member {
    std::string name;
    uint64_t line;
    const Held* node;
  };
  struct Held : YamlValue {
    std::vector<Member> members = {};
    uint64_t weight = 0;  // about the number of nodes that it expands to
    bool complete = false;
  };
  // An open collection.
  struct Frame {
    bool is_mapping = false;
    Held* held = nullptr;  // null if its children pass straight through
    uint64_t line = 0;
    size_t first_key = 0;  // in `key_ends_`
    HashIndex keys = HashIndex();
    bool has_key = false, merging = false;
    std::string key = {};  // of the value that comes next
    uint64_t key_line = 0;
    std::vector<const Held*> merged = {};

    bool expects_key() const { return is_mapping && !has_key; }
  };

  void set_key(std::string_view name, uint64_t line);
  void attach(const Held& node, uint64_t line);
  bool take_merged(const Held& node);
  void apply_merges();
  void add_member(const Member& member);
  bool is_new_key(std::string_view name);
  void claim_key();
  void send(const YamlValue& value, bool named, std::string_view name, Sink& sink);
  void send_all(const Member& root, bool named, Sink& sink);
  void charge(uint64_t weight);

  Sink& sink_;
  Node node_;
  uint64_t line_ = 0;
  std::vector<Frame> frames_;  // the first is the stream of documents
  std::deque<Held> held_;
  TextMap<const Held*> anchors_;
  // The keys of the open mappings, back to back.
  std::string keys_;
  std::vector<size_t> key_ends_{0};
  uint64_t written_ = 0, copied_ = 0;  // weights
};

}  // namespace fslp
