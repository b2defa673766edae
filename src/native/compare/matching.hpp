// Which of two nodes' leftover children are versions of one another.
#pragma once

#include "compare/unpaired.hpp"

namespace fslp {

// Pairs leftovers, from the strongest evidence to the weakest. After start() a caller may pair by
// keys. by_content() then uses names and content, a caller may add renames and wrappers, and
// by_position() ends the work.
//
// Under an ordered parent, the children that cancelled cut both sides into the same gaps, and a
// pair that is out of order with those, or with other pairs, has moved.
class Matching {
 public:
  explicit Matching(Tapes its_tapes) : tapes(its_tapes) {}

  void start(const Entry& parent, std::span<Child> old, std::span<Child> fresh,
             const std::vector<Ref>& sample);
  void by_content();
  void by_position();
  // In place of both, for children that are a key and a value in turn. The values are paired by
  // their keys, and each key follows its value.
  void as_entries();

  const Entry& parent() const { return *parent_; }
  const std::vector<Ref>& sample() const { return *sample_; }
  std::span<Child> children(bool is_new) const { return children_[is_new]; }

  Tapes tapes;
  Unpaired rest;

 private:
  bool is_ordered() const { return !(parent_->marks & kUnordered); }
  void match_ordered();
  void pair_moved_values();
  void pair_reordered(const Row& old, const Row& fresh);
  void pair_if_alone_or_alike(const Row& old, const Row& fresh);
  void pair_if_alike(const Row& old, const Row& fresh);
  void pair_in_gap(const Row& old, const Row& fresh);
  void pair_in_slot(const Row& old, const Row& fresh);
  ChildPairs alike(const Row& old, const Row& fresh);
  bool may_replace(const Child* old, const Child* fresh);
  void find_moves();

  const Entry* parent_ = nullptr;
  const std::vector<Ref>* sample_ = nullptr;
  std::span<Child> children_[2];
  Row staying_;
};

// Returns the element before this one, which in a list of entries is a value's key.
Ref entry_key_of(Tape& tape, Ref value);

}  // namespace fslp
