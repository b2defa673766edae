// Cancelling the equal subtrees among the children of two nodes.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "compare/edits.hpp"
#include "compare/fields.hpp"
#include "compare/relation.hpp"
#include "core/hash_table.hpp"

namespace fslp {

// Only nodes with the same label are versions of one another. All JSON scalars share one kind.
uint64_t label_of(const Tape& tape, const Item& item);

// Returns 1 + the number of the child's --key, or 0. The key of a JSON array is its elements'.
uint32_t keying_of(const Item& parent, const Item& child);

// A child that did not cancel, and what pairing has found out about it.
struct Child {
  Ref ref() const { return spot.ref; }
  // Whether it may belong to a list whose key is inferred.
  bool is_record() const { return (kind == Kind::Element || kind == Kind::Object) && !keying; }

  Spot spot;
  uint64_t digest, label;  // the digest is the low half
  uint64_t key = 0;        // a hash of its key or of a member's name, or 0
  Child* partner = nullptr;
  uint32_t leaves, index = 0;
  uint32_t gap = 0;   // how many children before it have cancelled
  uint32_t slot = 0;  // and how many have cancelled, or are paired and stay in place
  uint16_t keying = 0;
  Kind kind;
  bool is_partial : 1 = false;     // see Op::Partial
  bool is_held : 1 = false;        // it stands in a spliced node
  bool is_keyed : 1 = false;       // it is never paired with one that is keyed otherwise
  bool is_identified : 1 = false;  // its list has an inferred key that is unique
  bool is_named_well : 1 = false;  // and only a close likeness outweighs that key
  bool is_anonymous : 1 = false;   // only its key tells it from many others
  bool is_moved : 1 = false, is_renamed : 1 = false, is_wrapped : 1 = false, is_implied : 1 = false;
};

// The partners of neighbours may be anywhere in memory, so a loop asks for them this far ahead.
inline constexpr ptrdiff_t kLookAhead = 8;

inline void join(Child* old, Child* fresh) { old->partner = fresh, fresh->partner = old; }

struct Leftovers {
  Entry parent;             // without its texts
  uint64_t name = 0;        // a hash of the parent's
  Large<Child> attributes;  // those that are equal may be left out
  Large<Child> children;
  uint32_t count = 0;       // of the children, with those that cancelled
  std::vector<Ref> sample;  // some that cancelled
  // If the children are a key and a value in turn, as in a property list's dict or HTML's dl: a
  // hash of the keys' name.
  uint64_t entry_name = 0;
  bool has_holes = false;                    // see Edit
  bool has_other_laws = false;               // the order is free on one side only, and so counts
  std::vector<std::pair<Ref, Ref>> holders;  // see Edits
};

using BothLeftovers = std::array<Leftovers, 2>;

// One pass over a node's children, which takes a short note of each. The leftovers are then chosen
// from the notes, because the children of a wide node are spread over the whole tape. A collector
// is used again and again, so that a small node costs no allocation.
class Collector {
 public:
  void collect(Tape& tape, Ref parent, Leftovers& side);
  // Adds the children that have not cancelled. `cancelled` is in document order.
  void keep(const std::vector<bool>& cancelled, Leftovers& side);

  // Visits the digests with their indices, that of the last child first.
  template <class Visit>
  void for_digests(Visit visit) {
    for_notes([&](const Note& note, uint32_t index) { visit(note.digest, index); });
  }
  uint32_t count_up_to(uint64_t offset) {
    uint32_t count = 0;
    for_notes([&](const Note& note, uint32_t) { count += note.spot.ref <= offset; });
    return count;
  }
  // Returns children of this name that have cancelled: all, or over a hundred at equal distances.
  std::vector<Ref> unchanged(const Leftovers& side, std::string_view name);

 private:
  struct Note {
    uint64_t digest, name, label;
    Spot spot;
    Ref holder;
    uint32_t leaves;
    uint16_t keying;
    Kind kind;
    bool is_partial;
  };
  // What is known of the siblings that one step of a path selects, if there are several.
  struct Tally {
    uint64_t space = 0;
    bool has_space = false, has_second = false, has_omitted = false, has_other_space = false;
  };

  void add_child(Tape& tape, const Entry& child, const Leftovers& side);
  void add_passed(const Entry& passed, Leftovers& side);
  void tell_attributes_apart(Tape& tape, Leftovers& side);
  void find_lone_members(Leftovers& side);

  template <class Visit>
  void for_notes(Visit visit) {
    uint32_t index = count_;
    for (uint64_t at = 0; older_notes_ && at < older_notes_->size(); at += sizeof(Note)) {
      Note note;
      std::memcpy(&note, older_notes_->read(at, sizeof note).data(), sizeof note);
      visit(note, --index);
    }
    for (const Note& note : notes_) visit(note, --index);
  }

  std::vector<Note> notes_;
  std::optional<Spool> older_notes_;
  uint32_t count_ = 0;
  HashMap<uint64_t, Tally> tallies_;
  HashMap<uint64_t, uint32_t> uses_;
};

// Returns a node's children with nothing cancelled.
Leftovers all_children(Tape& tape, Ref parent);

// Returns the attributes, and of the children only the first that ends after `offset`.
Leftovers child_at(Tape& tape, Ref parent, uint64_t offset);

// Finds the leftovers of one pair of nodes after another. Takes 8 bytes for each child of an
// ordered node, and next to none for those of an unordered one unless many have changed.
class Canceller {
 public:
  Canceller(Tapes tapes, Relation* relation) : tapes_(tapes), relation_(relation) {}

  void cancel(Ref old, Ref fresh, bool on_two_threads, BothLeftovers& sides);
  // A shortcut for two versions of a record, which mostly have the same fields in the same order.
  // Unless it returns false, the leftovers are those of cancel(), and each is paired with its
  // namesake.
  bool cancel_in_step(Ref old, Ref fresh, BothLeftovers& sides);
  void release_memory();
  Collector& collector(bool is_new) { return collectors_[is_new]; }

 private:
  void cancel_in_order(const BothLeftovers& sides);
  void cancel_freely(const BothLeftovers& sides, bool on_two_threads);

  Tapes tapes_;
  Relation* relation_;
  Collector collectors_[2];
  Aligner aligner_;
  Alignment cancelled_;
  std::vector<uint64_t> digests_[2], sums_[2], seen_[2];
};

}  // namespace fslp
