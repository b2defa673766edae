#include "compare/siblings.hpp"

#include <algorithm>
#include <bit>

#include "compare/hashing.hpp"
#include "compare/parallel.hpp"
#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr size_t kSampleSize = 32, kMostPeers = 256, kNotesInMemory = 1 << 13;
constexpr size_t kWidestInStep = 256;
constexpr size_t kCachedBuckets = 1 << 14, kMostBuckets = 1 << 20, kMostWords = 1 << 17;

// The elements of an array are all selected by one step, whatever their kinds.
uint64_t step_of(Kind kind, uint64_t name) { return is_value(kind) ? 0 : mix(name, uint8_t(kind)); }

// Fills in what a child and the note of one have in common.
void describe(auto& child, Tape& tape, const Entry& entry, uint64_t digest) {
  child.spot.ref = entry.ref;
  child.digest = digest, child.label = label_of(tape, entry), child.kind = entry.kind;
  child.leaves = uint32_t(std::min<uint64_t>(entry.leaves, UINT32_MAX));
  child.is_partial = entry.marks & kAncestor;
}

Child child_from(Tape& tape, const Entry& entry, uint64_t digest) {
  Child child;
  describe(child, tape, entry, digest);
  return child;
}

void start_side(Tape& tape, Ref parent, Leftovers& side) {
  side.parent = tape.load(parent);
  side.name = hash_of(std::exchange(side.parent.name, {}));
  side.parent.original = {};
  if (side.parent.width >= UINT32_MAX) throw Error("a node has too many children for a diff");
  side.attributes.clear(), side.children.clear(), side.sample.clear(), side.holders.clear();
  side.count = 0, side.entry_name = 0, side.has_holes = side.has_other_laws = false;
}

// Whether a child is just what it seems, and has no namesake before it unless it is a member.
bool is_ordinary(const Entry& child) {
  return !child.spliced && child.ordinal <= 1 && !is_plist_key_attribute(child);
}

bool are_same_leaves(const Entry& a, const Entry& b) {
  return a.kind == b.kind && !has_children(a.kind) && same_text(a.value, b.value) &&
         same_text(a.name, b.name) && same_text(a.space, b.space);
}

// Finds out whether children, which it is shown last first, are a key and a value in turn.
class EntryDetector {
 public:
  void see(const Entry& child, uint64_t name) {
    bool is_key = count_++ % 2;
    if (count_ == 1) last_value_ = name;
    if (count_ == 2) key_ = name;
    possible_ &= child.kind == Kind::Element && (name == key_) == is_key &&
                 (!is_key || (child.leaves == 1 && child.width == 1 && key_ != last_value_));
  }
  uint64_t key() const { return possible_ && count_ % 2 == 0 ? key_ : 0; }

 private:
  uint64_t count_ = 0, key_ = 0, last_value_ = 0;
  bool possible_ = true;
};

}  // namespace

uint64_t label_of(const Tape& tape, const Item& item) {
  bool is_scalar = item.kind >= Kind::String && item.kind != kTop;
  uint64_t kind = uint64_t(is_scalar ? Kind::String : item.kind);
  uint64_t label = mix(hash_of(item.name), 2 * kind + item.named);
  std::string_view space = is_scalar ? "" : tape.alias_of_space(item);
  return space.empty() ? label : mix(label, hash_of(space));
}

uint32_t keying_of(const Item& parent, const Item& child) {
  if (parent.kind == Kind::Object || child.kind == Kind::Array) return 0;
  if (child.marks >> kKeyShift) return child.marks >> kKeyShift;
  return parent.kind == Kind::Array ? parent.marks >> kKeyShift : 0;
}

void Collector::collect(Tape& tape, Ref parent, Leftovers& side) {
  start_side(tape, parent, side);
  notes_.clear(), older_notes_.reset(), count_ = 0;
  if (tallies_.size()) tallies_.clear();

  EntryDetector entries;
  uint64_t last_ordinal = 0;
  auto add_attribute = [&](const Entry& child) {
    side.attributes.push_back(child_from(tape, child, uint64_t(tape.digest_of(child))));
  };
  tape.for_children(
      parent,
      [&](const Entry& child) {
        if (child.kind == Kind::Attribute) return add_attribute(child);
        if (!count_ && is_value(child.kind)) last_ordinal = child.ordinal;
        add_child(tape, child, side);
        entries.see(child, notes_.back().name);
      },
      [&](const Entry& passed) {
        // A record has left its key behind, so nothing else shows that it has another.
        bool shows = is_plist_key_attribute(passed) && side.parent.marks & kRecord;
        shows ? add_attribute(passed) : add_passed(passed, side);
      });
  side.count = count_, side.entry_name = entries.key();
  side.has_holes = side.parent.kind == Kind::Array ? last_ordinal != count_ : last_ordinal > count_;
  std::ranges::reverse(side.attributes);
  tell_attributes_apart(tape, side);
}

// Since the last child comes first, a child's later namesakes have been tallied by now.
void Collector::add_child(Tape& tape, const Entry& child, const Leftovers& side) {
  if (notes_.size() == kNotesInMemory) {
    if (!older_notes_) older_notes_.emplace(2);
    older_notes_->append({reinterpret_cast<char*>(notes_.data()), kNotesInMemory * sizeof(Note)});
    notes_.clear();
  }
  ++count_;
  Note& note = notes_.emplace_back();
  describe(note, tape, child, uint64_t(tape.digest_of(child)));
  note.name = hash_of(child.name), note.holder = child.holder;
  note.keying = uint16_t(keying_of(side.parent, child));
  if (side.parent.kind == Kind::Object) return;

  bool is_gathered = side.parent.kind == kTop && side.parent.marks & kRecord;  // from many shards
  note.spot.alone = !is_gathered && child.ordinal == 1;
  note.spot.ambiguous = !note.spot.alone;
  if (child.ordinal == 1 && !tallies_.size()) return;
  Tally& tally = tallies_[step_of(child.kind, note.name)];
  uint64_t space = child.kind == Kind::Element ? hash_of(child.space) : 0;
  tally.has_other_space |= std::exchange(tally.has_space, true) && tally.space != space;
  tally.space = space;
  tally.has_second |= child.ordinal == 2;
  note.spot.alone = note.spot.alone && !tally.has_second;
  note.spot.ambiguous = !note.spot.alone;
}

// For a dropped blank or repeat, and for a node that is spliced or omitted.
void Collector::add_passed(const Entry& passed, Leftovers& side) {
  bool is_omitted = passed.spliced && passed.start == passed.body_end;
  if (passed.spliced && passed.holder) side.holders.emplace_back(passed.ref, passed.holder);
  if (is_omitted ? passed.ordinal != 1 : passed.ordinal == 2) {
    Tally& tally = tallies_[step_of(passed.kind, hash_of(passed.name))];
    (is_omitted ? tally.has_omitted : tally.has_second) = true;
  }
}

// An attribute is ambiguous if another, or an omitted one, has its local name.
void Collector::tell_attributes_apart(Tape& tape, Leftovers& side) {
  bool may_share = !side.attributes.empty() && (tallies_.size() || tape.has_spaces());
  auto tally_of = [&](const Child& attribute) -> Tally& {
    return tallies_[step_of(Kind::Attribute, hash_of(tape.load(attribute.ref()).name))];
  };
  for (size_t i = 0; may_share && i < side.attributes.size(); ++i) {
    Tally& tally = tally_of(side.attributes[i]);
    tally.has_second = std::exchange(tally.has_space, true);
  }
  for (Child& attribute : side.attributes) {
    const Tally& tally = may_share ? tally_of(attribute) : Tally();
    attribute.spot.ambiguous = tally.has_omitted || tally.has_second;
    attribute.spot.alone = !tally.has_second;
  }
}

void Collector::keep(const std::vector<bool>& cancelled, Leftovers& side) {
  size_t left = 0, passed = 0, stride = side.parent.width / kSampleSize + 1;
  for (bool is_cancelled : cancelled) left += !is_cancelled;
  side.children.resize(left);
  for_notes([&](const Note& note, uint32_t index) {
    if (cancelled[index]) {
      if (stride == 1 || passed++ % stride == 0) side.sample.push_back(note.spot.ref);
      return;
    }
    Child& child = side.children[--left];
    child.digest = note.digest, child.label = note.label, child.kind = note.kind;
    child.leaves = note.leaves, child.is_partial = note.is_partial, child.keying = note.keying;
    child.spot = note.spot, child.index = index, child.gap = index - uint32_t(left);
    if (side.parent.kind == Kind::Object) child.key = note.name;
    if ((child.is_held = note.holder)) side.holders.emplace_back(child.ref(), note.holder);
    if (const Tally* tally = tallies_.size() ? tallies_.find(step_of(child.kind, note.name)) : 0) {
      child.spot.ambiguous |= tally->has_omitted;
      child.spot.shares_local_name = tally->has_other_space || tally->has_omitted;
    }
  });
  if (side.parent.kind == Kind::Object) find_lone_members(side);
}

// So far each member's `key` is a hash of its name.
void Collector::find_lone_members(Leftovers& side) {
  uses_.clear();
  for (const Child& member : side.children) uses_[member.key] = 0;
  for_notes([&](const Note& note, uint32_t) {
    if (uses_.find(note.name)) ++uses_[note.name];
  });
  for (Child& member : side.children) member.spot.alone = uses_[member.key] == 1;
}

std::vector<Ref> Collector::unchanged(const Leftovers& side, std::string_view name) {
  std::vector<Ref> sample;
  uint64_t wanted = hash_of(name), count = 0, stride = 1;
  auto left = side.children.rbegin();
  for_notes([&](const Note& note, uint32_t index) {
    if (left != side.children.rend() && left->index == index) return void(++left);
    if (note.name != wanted || count++ % stride) return;
    if (sample.size() == kMostPeers) {  // keep every other one
      for (size_t i = 0; i < kMostPeers / 2; ++i) sample[i] = sample[2 * i];
      sample.resize(kMostPeers / 2);
      stride *= 2;
    }
    sample.push_back(note.spot.ref);
  });
  return sample;
}

Leftovers all_children(Tape& tape, Ref parent) {
  Leftovers side;
  Collector collector;
  collector.collect(tape, parent, side);
  collector.keep(std::vector<bool>(side.count), side);
  return side;
}

Leftovers child_at(Tape& tape, Ref parent, uint64_t offset) {
  Leftovers side;
  Collector collector;
  collector.collect(tape, parent, side);
  std::vector<bool> is_other(side.count, true);
  if (uint32_t index = collector.count_up_to(offset); index < side.count) is_other[index] = false;
  collector.keep(is_other, side);
  return side;
}

void Canceller::cancel(Ref old, Ref fresh, bool on_two_threads, BothLeftovers& sides) {
  on_two_threads = on_two_threads && tapes_.old.load(old).width >= kWorthAThread;
  on_both_sides(on_two_threads, [&](size_t side) {
    collectors_[side].collect(tapes_[side], side ? fresh : old, sides[side]);
  });
  sides[0].has_other_laws =
      !relation_ && (sides[0].parent.marks ^ sides[1].parent.marks) & kUnordered;
  if (sides[0].has_other_laws) sides[0].parent.marks &= ~kUnordered;
  if (relation_) {
    cancelled_ = relation_->align(old, fresh);
  } else {
    cancelled_.a.assign(sides[0].count, false), cancelled_.b.assign(sides[1].count, false);
    bool is_unordered = sides[0].parent.marks & kUnordered;
    is_unordered ? cancel_freely(sides, on_two_threads) : cancel_in_order(sides);
  }
  on_both_sides(on_two_threads, [&](size_t side) {
    collectors_[side].keep(side ? cancelled_.b : cancelled_.a, sides[side]);
  });
}

bool Canceller::cancel_in_step(Ref old, Ref fresh, BothLeftovers& sides) {
  if (relation_) return false;
  start_side(tapes_.old, old, sides[0]), start_side(tapes_.fresh, fresh, sides[1]);
  const Entry &a = sides[0].parent, &b = sides[1].parent;
  bool is_record = a.kind == Kind::Object || a.kind == Kind::Element;
  if (!is_record || a.width != b.width || a.width > kWidestInStep) return false;
  if (a.marks != b.marks || a.marks & kIdempotent || a.drops_blanks != b.drops_blanks) return false;

  uint64_t names[kWidestInStep], changed_names[kWidestInStep];
  size_t seen = 0, changed = 0;
  uint32_t count = 0;
  for (Ref i = a.body_end, j = b.body_end; i != a.start || j != b.start;) {
    if (i == a.start || j == b.start) return false;
    const Entry pair[2] = {tapes_.old.load(i), tapes_.fresh.load(j)};
    auto& [x, y] = pair;
    i = x.start, j = y.start;
    if (a.drops_blanks && (x.blank || y.blank)) {
      if (x.blank != y.blank) return false;
      continue;
    }
    if (!is_ordinary(x) || !is_ordinary(y)) return false;
    bool is_attribute = x.kind == Kind::Attribute;
    count += !is_attribute;
    names[seen++] = quick_hash(is_attribute, x.name);
    if (!is_attribute && (keying_of(a, x) || keying_of(b, y)))
      return false;  // a faulty key needs its warning
    if (are_same_leaves(x, y)) continue;
    uint64_t digests[2] = {uint64_t(tapes_.old.digest_of(x)), uint64_t(tapes_.fresh.digest_of(y))};
    if (digests[0] == digests[1]) continue;
    changed_names[changed++] = names[seen - 1];
    uint64_t labels[2];
    for (size_t side : {0, 1}) {
      Child& child = (is_attribute ? sides[side].attributes : sides[side].children)
                         .emplace_back(child_from(tapes_[side], pair[side], digests[side]));
      labels[side] = child.label;
      child.spot.alone = true, child.spot.ambiguous = a.kind == Kind::Object;
      child.index = is_attribute ? 0 : count;  // so far, from the end
    }
    if (labels[0] != labels[1]) return false;
  }
  for (uint64_t name : std::span(changed_names, changed)) {
    if (std::count(names, names + seen, name) > 1) return false;
  }
  for (Leftovers& side : sides) {
    side.count = count;
    std::ranges::reverse(side.attributes), std::ranges::reverse(side.children);
    for (uint32_t left = 0; Child & child : side.children) {
      child.index = count - child.index, child.gap = child.index - left++;
    }
  }
  for (auto row : {&Leftovers::attributes, &Leftovers::children}) {
    for (size_t i = 0; i < (sides[0].*row).size(); ++i)
      join(&(sides[0].*row)[i], &(sides[1].*row)[i]);
  }
  return true;
}

void Canceller::release_memory() {
  for (size_t side : {0, 1}) {
    collectors_[side] = Collector();
    for (auto* words : {digests_, sums_, seen_}) words[side] = std::vector<uint64_t>();
  }
  cancelled_ = Alignment(), aligner_ = Aligner();
}

// Entries are aligned as wholes, or a value would cancel against that of another key.
void Canceller::cancel_in_order(const BothLeftovers& sides) {
  bool are_entries = sides[0].entry_name && sides[0].entry_name == sides[1].entry_name;
  for (size_t side : {0, 1}) {
    std::vector<uint64_t>& units = digests_[side];
    units.assign(sides[side].count >> are_entries, 0);
    collectors_[side].for_digests([&](uint64_t digest, uint32_t index) {
      units[index >> are_entries] = mix(units[index >> are_entries], digest);
    });
  }
  aligner_.align(digests_[0], digests_[1], cancelled_);
  if (!are_entries) return;
  for (std::vector<bool>* side : {&cancelled_.a, &cancelled_.b}) {
    side->resize(2 * side->size());
    for (size_t i = side->size(); i--;) (*side)[i] = bool((*side)[i / 2]);
  }
}

// Two filters decide for nearly all children, whether few have changed or most. Children are summed
// in buckets by digest, and those in a bucket whose sums agree cancel. Each side sets a bit for
// each of its digests, and a child whose bit the other side lacks is left. The rest are
// sorted by digest, and the two sides are merged.
void Canceller::cancel_freely(const BothLeftovers& sides, bool on_two_threads) {
  // The sums outgrow the cache only where that spares many equal children a closer look.
  size_t width = std::max(sides[0].count, sides[1].count);
  size_t buckets =
      std::bit_ceil(std::min(4 * width + 1, std::clamp(width / 16, kCachedBuckets, kMostBuckets)));
  size_t words = std::bit_ceil(std::min(width / 4 + 1, kMostWords));
  auto bucket_of = [&](uint64_t digest) { return digest & (buckets - 1); };
  auto word_of = [&](size_t side, uint64_t digest) -> uint64_t& {
    return seen_[side][digest >> 32 & (words - 1)];
  };
  auto bit_of = [](uint64_t digest) { return uint64_t(1) << (digest >> 58); };
  on_both_sides(on_two_threads, [&](size_t side) {
    sums_[side].assign(buckets, 0), seen_[side].assign(words, 0);
    collectors_[side].for_digests([&](uint64_t digest, uint32_t) {
      sums_[side][bucket_of(digest)] += digest;
      word_of(side, digest) |= bit_of(digest);
    });
  });

  std::vector<std::pair<uint64_t, uint64_t>> in_doubt[2];  // digests with their indices
  on_both_sides(on_two_threads, [&](size_t side) {
    std::vector<bool>& cancelled = side ? cancelled_.b : cancelled_.a;
    collectors_[side].for_digests([&](uint64_t digest, uint32_t index) {
      if (sums_[0][bucket_of(digest)] == sums_[1][bucket_of(digest)]) {
        cancelled[index] = true;
      } else if (word_of(!side, digest) & bit_of(digest)) {
        in_doubt[side].emplace_back(digest, index);
      }
    });
    sort_hashed(in_doubt[side], [](auto child) { return child.first; });
  });

  // Of several equal children, the first ones cancel.
  auto a = in_doubt[0].begin(), b = in_doubt[1].begin();
  while (a != in_doubt[0].end() && b != in_doubt[1].end()) {
    if (a->first == b->first) {
      cancelled_.a[a++->second] = cancelled_.b[b++->second] = true;
    } else {
      ++(a->first < b->first ? a : b);
    }
  }
}

}  // namespace fslp
