// The work at one pair of nodes that differ: from their children to the edits among those.
#pragma once

#include <map>

#include "compare/record_keys.hpp"
#include "compare/wrappers.hpp"

namespace fslp {

struct PairingOptions {
  std::vector<Fields> given_keys;                         // the fields of each --key
  std::unordered_map<uint64_t, RecordKey> inferred_keys;  // by the kind of list
  bool subset = false;
  bool plain = false;   // without renames and wrappers
  bool in_step = true;  // see Canceller::cancel_in_step(). The edits are the same without.
};

// An entered edit whose children are still to be found.
struct Visit {
  Edit* edit;
  uint64_t entry_parent;  // a hash of the name of the nearest node above it that holds entries
};

// The leftovers of a visit.
struct Siblings {
  BothLeftovers sides;
  std::vector<uint64_t> lists;  // the labels of the records that stand among others of their name
  std::map<uint64_t, Fields> keyed_by;  // the keys that have been read already, by label
  bool are_entries = false;
  bool are_paired = false;  // by Canceller::cancel_in_step()
};

// Lists of one kind share their key. A kind is the names of the parent and of the records.
uint64_t kind_of_list(const Edit& parent, const Item& old_parent, uint64_t name, uint64_t label);

// The list that an edit's node is a record of: 1 + the number of its --key or 0, and its kind or 0.
std::pair<uint32_t, uint64_t> list_of(Tapes tapes, const Edit& edit, bool is_new);

// A record whose given key is missing or repeated.
struct KeyFault {
  uint64_t start;  // of the old parent, so that the first can be found
  bool is_new;
  Ref record;
  Edit* parent;
};
using KeyFaultsByKey = std::map<std::pair<uint32_t, bool>, KeyFault>;  // by key, and if repeated
void keep_first(KeyFaultsByKey& faults, std::pair<uint32_t, bool> which, KeyFault fault);

// Makes one visit after another, on one thread.
class Visitor {
 public:
  Visitor(Tapes tapes, Relation* relation, const PairingOptions& options, EditArena& arena)
      : tapes_(tapes),
        relation_(relation),
        options_(options),
        arena_(arena),
        canceller_(tapes, relation),
        matching_(tapes) {}

  void find_leftovers(Visit visit, Siblings& siblings);
  // Some children with this label that cancelled at the latest find_leftovers().
  std::vector<Ref> unchanged(const Siblings& siblings, uint64_t label);
  void read_keys(Siblings& siblings, uint64_t label, const Fields& fields);
  // Gives the visit's edit its children, and adds the visits that those need. All the keys of its
  // lists must have been inferred.
  void finish(Visit visit, Siblings& siblings, std::vector<Visit>& pending);

  // Gives up the buffers that a wide node has made large.
  void release_memory() { canceller_.release_memory(), matching_.rest = {}; }

  bool may_start_thread = false;
  uint64_t visits_in_step = 0;
  std::vector<std::pair<uint64_t, Edit*>> subtrees;  // those removed or added, with their digests
  std::vector<std::pair<Ref, Ref>> holders[2];
  KeyFaultsByKey key_faults;

 private:
  void pair_attributes(BothLeftovers& sides);
  void pair_children(Edit& parent, Siblings& siblings);
  void use_given_keys(Edit& parent, BothLeftovers& sides);
  void pair_renamed_roots();
  void mark_indentation(const BothLeftovers& sides);
  bool is_rewritten_list(const BothLeftovers& sides);
  bool same(const Child& old, const Child& fresh);

  Edit& add_edit(Edit& parent, const Child* old, const Child* fresh);
  void add_pair(Edit& parent, const Child& old, const Child& fresh, bool is_wrapped = false);
  void add_one_sided(Edit& parent, const Child& child, bool is_new);
  void add_wrapper(Edit& parent, const Wrapper& wrapper, bool is_moved);
  void add_children(Edit& parent, BothLeftovers& sides);
  void note_holders(const Leftovers& side, bool is_new);

  Tapes tapes_;
  Relation* relation_;
  const PairingOptions& options_;
  EditArena& arena_;
  Canceller canceller_;
  Matching matching_;
  Unpaired attributes_;
  Wrappers wrappers_;
  std::vector<Edit*> entered_;
  const Edit* map_ = nullptr;  // the visit's edit, if very many of its members have changed
};

}  // namespace fslp
