// The structure of YAML: from tokens to documents, collections and their entries.
//
// Only the ':' after a node shows that it is a key, and so that a mapping started before it. Where
// that can happen, the start of the mapping is queued on trial, and all that follows waits until
// the node has ended. A key lies on one line and is of limited length, so the queue stays short.
#pragma once

#include <vector>

#include "formats/yaml/scanner.hpp"

namespace fslp {

class YamlParser : public YamlScanner {
 protected:
  using YamlScanner::YamlScanner;

  // The spans that these are given are still in the window. They may throw Error with no place.
  virtual void take_directive(std::string_view line) = 0;
  virtual void start_document(uint64_t start) = 0;
  virtual void take_node(const YamlNode& node) = 0;
  virtual void end_collection(uint64_t end) = 0;
  virtual void end_document(uint64_t end) = 0;

 private:
  enum class Awaiting : uint8_t { Entry, Node, EndOfNode };
  // What the current node is to its collection.
  enum class Role : uint8_t {
    Value,     // also a key after '?' in a block, since no ':' may follow on its line
    MaybeKey,  // a mapping is on trial before it
    BlockKey,  // a ':' must follow on its line
    FlowKey,   // a ':' may follow anywhere
  };
  // A document or an open collection.
  struct Frame {
    YamlStyle style;  // Plain for a document
    int64_t indent;   // of the innermost block collection, or -1
    uint64_t line;
    bool lacks_value = false;  // of a key after '?' in a block
    Role role = Role::Value;
    // Of the current node, if it may be a key:
    bool follows_tab = false;
    uint64_t key_start = 0, trial = 0;  // `trial` counts all events of the input
  };
  struct Event {
    enum Type : uint8_t { Start, End, OnTrial, Rejected } type;
    YamlNode node;
  };

  void scan() final;
  bool step();
  bool step_between_documents(const char* p);
  void step_in_block(const char* p);
  void scan_block_entry(const char* p);
  void scan_block_node(const char* p);
  void step_in_flow(const char* p);
  void end_flow_node(const char* p);
  void scan_node(const char* start, bool may_be_key);
  const char* scan_stripped(const char* p, YamlNode& node);
  bool ends_document(const char* p);

  void await_node(const char* indicator, size_t size, bool may_nest);
  void add_absent_node();
  void add_properties(const YamlNode& from, YamlNode& to);
  YamlNode start_of(YamlStyle style, const char* p);
  void open(YamlNode&& node, int64_t indent);
  void close();
  void confirm_key(const char* colon);
  void reject_key();
  void deliver();
  void release();

  bool in_flow() const { return frames_.back().style >= YamlStyle::FlowMap; }

  std::vector<Frame> frames_;
  Awaiting awaiting_ = Awaiting::Entry;
  bool may_nest_ = false;  // a block collection may start on the current line
  YamlNode pending_;       // the awaited node: its indicator, and properties on earlier lines
  uint64_t last_end_ = 0;  // of the latest token that belongs to a node
  int64_t directives_start_ = -1;  // if the next document has any
  std::vector<Event> queue_;
  size_t head_ = 0;      // the events before it have been delivered
  uint64_t erased_ = 0;  // the number of events that came before those in the queue
};

}  // namespace fslp
