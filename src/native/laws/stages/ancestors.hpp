// The second half of --only: keeps the ancestors of the chosen nodes, and no others.
//
// LawFilter marks a node kAncestor if a chosen node may be inside it. This stage sends such a node
// when the first chosen one arrives, and drops it if none does.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "laws/normalizer.hpp"
#include "laws/stages/stage.hpp"

namespace fslp {

class AncestorFilter final : public Stage {
 public:
  AncestorFilter(const LawSet& law_set, Sink& next, bool placed)
      : Stage(next, placed), whitespace_(law_set.whitespace), keeps_comments_(law_set.comments) {}

  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void unreadable(const Node& node) override { send_pending(), next_.unreadable(node); }
  void close(std::string_view) override;
  void finish(std::string_view lead) override { next_.finish(lead); }

 private:
  struct Frame {
    Kind kind;
    bool named, has_markup;
    Marks marks;
    uint64_t line;
    std::string name, prefix, space;
    std::string blanks;  // chosen white space, which may yet turn out to be indentation
    // The children that were dropped while the node was pending, for the positions of later ones.
    std::map<std::pair<Kind, std::string>, uint64_t> dropped;
  };

  bool is_pending() const { return sent_ < depth_; }
  void send_pending();
  void drop(Kind kind, bool named, std::string_view name);
  void send_dropped(Kind kind, bool named, std::string_view name);

  Whitespace whitespace_;
  bool keeps_comments_;
  std::vector<Frame> frames_;  // Those beyond `depth_` are kept for their memory.
  size_t depth_ = 0, sent_ = 0;
  size_t chosen_depth_ = 0;  // within a chosen node
  bool is_dropping_ = false;
};

}  // namespace fslp
