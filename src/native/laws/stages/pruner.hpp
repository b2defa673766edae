// Drops the nodes that turn out to hold nothing: the second half of --only, and --ignore-empty.
//
// A node that counts only for its content is pending. It is sent when the first node that counts
// arrives inside it, and dropped if none does. Memory grows with the depth, and with nothing else.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "laws/normalizer.hpp"
#include "laws/stages/stage.hpp"

namespace fslp {

class Pruner final : public Stage {
 public:
  // With `drops_empty` every container is pending at first, and nulls do not count. Without, only
  // those are that LawFilter has marked kAncestor, because a chosen node may be inside them.
  Pruner(const LawSet& law_set, bool drops_empty, Sink& next, bool placed)
      : Stage(next, placed),
        whitespace_(law_set.whitespace),
        keeps_comments_(law_set.comments),
        drops_empty_(drops_empty) {}

  void open(const Node& node) override;
  void leaf(const Node& node) override;
  void unreadable(const Node& node) override { send_pending(), next_.unreadable(node); }
  void close(std::string_view) override;
  void finish(std::string_view lead) override { next_.finish(lead); }

 private:
  struct Frame {
    Kind kind;
    bool named, has_markup;
    bool preserve;  // xml:space
    Marks marks;
    uint64_t line;
    std::string name, prefix, space;
    std::string blanks;  // white space, which may yet turn out to be indentation
    // The children that were dropped while the node was pending, for the positions of later ones.
    std::map<std::pair<Kind, std::string>, uint64_t> dropped;
  };

  bool is_pending() const { return sent_ < depth_; }
  bool is_content(const Node& container) const;
  void send_pending();
  void drop(Kind kind, bool named, std::string_view name);
  void send_dropped(Kind kind, bool named, std::string_view name);

  Whitespace whitespace_;
  bool keeps_comments_, drops_empty_;
  std::vector<Frame> frames_;  // Those beyond `depth_` are kept for their memory.
  size_t depth_ = 0, sent_ = 0;
  size_t kept_depth_ = 0;  // within a node that --only has chosen
  bool is_dropping_ = false;
};

}  // namespace fslp
