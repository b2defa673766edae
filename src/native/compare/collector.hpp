// One pass over a node's children that keeps the leftovers, and learns what their paths and their
// pairing need to know about the siblings that cancelled.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "compare/leftovers.hpp"
#include "core/hash_table.hpp"

namespace fslp {

inline constexpr uint64_t kSampleSize = 32, kMostPeers = 256;

// Finds out whether children, which it is shown last first, are a key and a value in turn.
class EntryDetector {
 public:
  void see(const Entry& child) {
    bool is_key = count_++ % 2;
    if (!possible_) return;
    if (count_ == 1) last_value_ = child.name;
    if (count_ == 2) key_ = child.name;
    possible_ = child.kind == Kind::Element && (child.name == key_) == is_key &&
                (!is_key || (child.leaves == 1 && child.width == 1 && key_ != last_value_));
  }

  uint64_t count() const { return count_; }
  // The name of the keys, or the empty string.
  std::string key() const { return possible_ && count_ % 2 == 0 ? key_ : ""; }

 private:
  uint64_t count_ = 0;
  bool possible_ = true;
  std::string key_, last_value_;
};

// What is known of the siblings that one step of a path selects.
struct StepTally {
  void add_cancelled(Ref ref) {
    if (cancelled++ % stride) return;
    if (sample.size() == kMostPeers) {  // keep every other one
      for (size_t i = 0; i < kMostPeers / 2; ++i) sample[i] = sample[2 * i];
      sample.resize(kMostPeers / 2);
      stride *= 2;
    }
    sample.push_back(ref);
  }

  uint64_t count = 0, cancelled = 0, stride = 1;
  std::vector<Ref> sample;
  std::string space;
  bool has_second = false, has_omitted = false, has_other_space = false, is_listed = false;
};

// Gathers a node's leftover children, which it is shown last first with all their siblings.
class Collector {
 public:
  Collector(Tape& tape, Ref parent) : tape_(tape), parent_(tape.load(parent)) {}

  uint64_t count() const { return side_.count; }

  void add_attribute(const Entry& entry) { side_.attributes.emplace_back(tape_, entry); }

  void add_child(const Entry& entry, bool is_left) {
    entries_.see(entry);
    if (side_.count % 2 && was_left_) side_.children.back().entry_key = entry.ref;
    if (!side_.count) last_ordinal_ = entry.ordinal;
    if (is_left) {
      side_.children.emplace_back(tape_, entry).index = side_.count;
    } else if (cancelled_++ % (parent_.width / kSampleSize + 1) == 0) {
      side_.sample.push_back(entry.ref);
    }
    was_left_ = is_left;
    ++side_.count;
    if (parent_.kind == Kind::Object) return;
    StepTally& tally = tally_of(entry.kind, entry.name);
    if (!tally.count++) tally.space = entry.space;
    tally.has_other_space |= tally.space != entry.space;
    tally.has_second |= entry.ordinal == 2;
    if (!is_left) tally.add_cancelled(entry.ref);
  }

  // For a dropped blank or repeat, and for a node that is spliced or omitted.
  void add_passed(const Entry& entry) {
    bool is_omitted = entry.spliced && entry.start == entry.body_end;
    if (entry.spliced && !is_omitted) side_.spliced.emplace_back(tape_, entry);
    if (is_omitted && entry.ordinal != 1) tally_of(entry.kind, entry.name).has_omitted = true;
    if (!is_omitted && entry.ordinal == 2) tally_of(entry.kind, entry.name).has_second = true;
  }

  Leftovers finish() {
    std::ranges::reverse(side_.attributes);
    std::ranges::reverse(side_.children);
    for (Child& attribute : side_.attributes) {
      attribute.ambiguous = tally_of(attribute.kind, attribute.name).has_omitted;
    }
    side_.entry_name = entries_.key();
    side_.has_holes = parent_.kind == Kind::Array && last_ordinal_ != side_.count;
    for (Child& child : side_.children) {
      child.index = side_.count - 1 - child.index;
      if (side_.entry_name.empty()) child.entry_key = 0;
      if (parent_.kind != Kind::Object) describe(child);
    }
    if (!side_.children.empty() && parent_.kind == Kind::Object) {
      find_lone_members();
    }
    return std::move(side_);
  }

 private:
  // The elements of an array are all selected by one step, whatever their kinds.
  StepTally& tally_of(Kind kind, std::string_view name) {
    return kind >= Kind::Object ? values_ : tallies_[mix(hash_of(name), uint64_t(kind))];
  }

  void describe(Child& child) {
    StepTally& tally = tally_of(child.kind, child.name);
    bool is_gathered = parent_.kind == kTop && parent_.marks & kRecord;  // from many shards
    child.alone = !is_gathered && child.ordinal == 1 && !tally.has_second;
    child.ambiguous = !child.alone || tally.has_omitted;
    child.shares_local_name = tally.has_other_space || tally.has_omitted;
    if (has_children(child.kind) && !std::exchange(tally.is_listed, true)) {
      side_.peers.push_back({child.name, tally.count, std::move(tally.sample)});
    }
  }

  void find_lone_members() {
    HashMap<std::string_view, uint64_t> uses;
    for (const Child& member : side_.children) uses[member.name] = 0;
    tape_.for_children(parent_.ref, [&](const Entry& member) {
      if (uses.find(member.name)) ++uses[member.name];
    });
    for (Child& member : side_.children) member.alone = uses[member.name] == 1;
  }

  Tape& tape_;
  Entry parent_;  // without its views
  Leftovers side_;
  StepTally values_;
  HashMap<uint64_t, StepTally> tallies_;
  EntryDetector entries_;
  uint64_t cancelled_ = 0, last_ordinal_ = 0;
  bool was_left_ = false;
};

}  // namespace fslp
