// Which node of the old tape became which node of the new one, and how.
//
// Edits form a tree that follows the paths on which the two tapes differ. Children that are equal
// and stay in place have no edit. An edit holds nodes, and no text: reports, patches and merges
// read what they need from the tapes.
#pragma once

#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "compare/tape.hpp"

namespace fslp {

enum class Op : uint8_t {
  Kept,      // equal content, which was reordered, renamed or wrapped
  Entered,   // two versions of one container
  Replaced,  // another value, or a node of another kind
  Removed,
  Added,
  Wrapper,  // on one side only, around content that both sides have
  Partial,  // on one side only, and kept by --only just for the nodes inside it
};

// A node, with what its siblings tell about it.
struct Spot {
  Ref ref : 61 = 0;                    // 0 if this side has no such node
  uint64_t alone : 1 = false;          // no sibling has its name, or an element has no sibling
  uint64_t ambiguous : 1 = true;       // a path needs more than its name
  uint64_t shares_local_name : 1 = 0;  // with a sibling in another namespace
};

struct Edit {
  bool has(bool is_new) const { return spot[is_new].ref; }
  bool is_inner() const { return op == Op::Entered || op == Op::Wrapper || op == Op::Partial; }
  std::span<Edit> children() const { return {is_inner() ? first_child : nullptr, count}; }
  // The edit of the parent on one side, which passes over the other side's wrappers.
  Edit* above(bool is_new) const {
    Edit* edit = parent;
    while (edit && !edit->has(is_new)) edit = edit->parent;
    return edit;
  }
  Edit& add_child() {
    first_child[count].parent = this;
    return first_child[count++];
  }

  Spot spot[2];
  Edit* parent = nullptr;
  union {
    Edit* first_child = nullptr;
    Edit* partner;     // if `is_relocated`
    uint64_t content;  // otherwise a hash of the values that go and come, without their names
  };
  uint64_t path = 0;       // a hash of the names on the way here, without positions
  uint32_t index[2] = {};  // among the children that count
  uint32_t count = 0;
  Op op = Op::Kept;
  bool is_reordered : 1 = false;
  bool is_renamed : 1 = false;
  bool is_relocated : 1 = false;  // the same subtree left one parent and came to another
  bool is_implied : 1 = false;    // white space that came or went only because a neighbour did
  bool is_rewritten : 1 = false;  // a list of scalars of which nothing stayed, not even its length
  bool has_entries : 1 = false;   // its children are a key and a value in turn
  bool is_record : 1 = false;     // an element or an object
  bool has_holes : 1 = false;     // an array whose indices are not those of the input
  bool is_map_key : 1 = false;    // one of so many changed members that `path` leaves out its name
  bool is_in_map : 1 = false;     // a member of a wide object, so that its name tells no kind
};

// Memory for edits, which never move.
class EditArena {
 public:
  // Gives `parent` room for `most` children, which add_child() then fills.
  void make_room(Edit& parent, size_t most) { parent.first_child = allocate(most); }

  Edit* allocate(size_t count) {
    if (blocks_.empty() || blocks_.back().capacity() - blocks_.back().size() < count) {
      size_t usual = blocks_.size() < 8 ? 64 << blocks_.size() : kHugePage / sizeof(Edit);
      blocks_.emplace_back().reserve(std::max(count, usual));
    }
    Large<Edit>& block = blocks_.back();
    block.resize(block.size() + count);
    return block.data() + block.size() - count;
  }

 private:
  std::vector<Large<Edit>> blocks_;
};

struct Edits {
  Ref holder_of(Ref node, bool is_new) const {
    auto found = holders[is_new].find(node);
    return found == holders[is_new].end() ? 0 : found->second;
  }

  Edit top;
  std::vector<std::unique_ptr<EditArena>> arenas;
  // For each side: the spliced node that a node stands in, since paths still go through that.
  std::unordered_map<Ref, Ref> holders[2];
};

}  // namespace fslp
