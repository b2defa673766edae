// One pass over a node's children, which learns what paths and pairing need to know about all of
// them, and takes a short note of each. The leftovers are then chosen from the notes, because the
// children of a wide node are spread over the whole tape, and a second pass would read all of it.
#pragma once

#include <algorithm>
#include <cstring>
#include <optional>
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

struct Note {
  uint64_t digest;  // its low half
  Ref ref;
  uint32_t holder, tally;  // numbers in the collector's tables
};

class Collector {
 public:
  // `see` is shown the digest of each child.
  template <class See>
  Collector(Tape& tape, Ref parent, See see) : tape_(tape), parent_(tape.load(parent)) {
    tape.for_children(
        parent,
        [&](const Entry& entry) {
          if (entry.kind == Kind::Attribute)
            return void(side_.attributes.emplace_back(tape, entry));
          Digest digest = tape.digest_of(entry);
          see(digest);
          add_child(entry, uint64_t(digest));
        },
        [&](const Entry& entry) { add_passed(entry); });
    side_.entry_name = entries_.key();
  }
  Collector(Tape& tape, Ref parent) : Collector(tape, parent, [](Digest) {}) {}

  uint64_t count() const { return side_.count; }
  const std::string& entry_name() const { return side_.entry_name; }

  // Visits the notes, that of the last child first.
  template <class Visit>
  void for_notes(Visit visit) {
    for (uint64_t offset = 0; older_notes_ && offset < older_notes_->size();
         offset += sizeof(Note)) {
      Note note;
      std::memcpy(&note, older_notes_->read(offset, sizeof note).data(), sizeof note);
      visit(note);
    }
    for (const Note& note : notes_) visit(note);
  }

  // Returns the children that `is_left`, which is asked with each one's note and index, last first.
  template <class IsLeft>
  Leftovers keep(IsLeft is_left) {
    uint64_t index = side_.count, cancelled = 0, stride = parent_.width / kSampleSize + 1;
    bool was_left = false;
    std::vector<Pick> picks;
    for_notes([&](const Note& note) {
      bool is_key = --index % 2 == 0 && !side_.entry_name.empty();
      if (is_key && was_left) picks.back().entry_key = note.ref;
      if ((was_left = is_left(note, index))) return picks.push_back({note.ref, index, note.holder});
      if (cancelled++ % stride == 0) side_.sample.push_back(note.ref);
      if (parent_.kind != Kind::Object) tallies_.value(note.tally).add_cancelled(note.ref);
    });
    side_.children.reserve(picks.size());
    for (auto pick = picks.rbegin(); pick != picks.rend(); ++pick) {
      Child& child = side_.children.emplace_back(tape_, tape_.load(pick->ref));
      child.index = pick->index, child.holder = holders_[pick->holder];
      child.entry_key = pick->entry_key;
    }
    return finish();
  }

 private:
  static constexpr size_t kNotesInMemory = 1 << 13;

  // A leftover. A Child is too large to be moved about while their number grows.
  struct Pick {
    Ref ref;
    uint64_t index;
    uint32_t holder;
    Ref entry_key = 0;
  };

  void add_child(const Entry& entry, uint64_t digest) {
    entries_.see(entry);
    if (!side_.count++) last_ordinal_ = entry.ordinal;
    if (entry.holder != holders_.back()) holders_.push_back(entry.holder);
    uint32_t number = parent_.kind == Kind::Object ? 0 : number_of(entry.kind, entry.name);
    notes_.push_back({digest, entry.ref, uint32_t(holders_.size() - 1), number});
    if (notes_.size() == kNotesInMemory) {
      if (!older_notes_) older_notes_.emplace(2);
      older_notes_->append({reinterpret_cast<char*>(notes_.data()), kNotesInMemory * sizeof(Note)});
      notes_.clear();
    }
    if (parent_.kind == Kind::Object) return;
    StepTally& tally = tallies_.value(number);
    if (!tally.count++) tally.space = entry.space;
    tally.has_other_space |= tally.space != entry.space;
    tally.has_second |= entry.ordinal == 2;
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
    for (Child& attribute : side_.attributes) {
      attribute.ambiguous = tally_of(attribute.kind, attribute.name).has_omitted;
    }
    side_.has_holes = parent_.kind == Kind::Array && last_ordinal_ != side_.count;
    for (Child& child : side_.children) {
      if (parent_.kind != Kind::Object) describe(child);
    }
    if (!side_.children.empty() && parent_.kind == Kind::Object) {
      find_lone_members();
    }
    return std::move(side_);
  }

  // The elements of an array are all selected by one step, whatever their kinds.
  uint32_t number_of(Kind kind, std::string_view name) {
    return tallies_.number(is_value(kind) ? 0 : mix(hash_of(name), uint64_t(kind)));
  }
  StepTally& tally_of(Kind kind, std::string_view name) {
    return tallies_.value(number_of(kind, name));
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
  std::vector<Note> notes_;
  std::optional<Spool> older_notes_;
  std::vector<Ref> holders_{0};
  HashMap<uint64_t, StepTally> tallies_;
  EntryDetector entries_;
  uint64_t last_ordinal_ = 0;
};

}  // namespace fslp
