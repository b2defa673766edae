#include "compare/siblings.hpp"

#include <algorithm>
#include <bit>

#include "compare/collector.hpp"
#include "core/hash_table.hpp"
#include "core/large.hpp"

namespace fslp {
namespace {

constexpr uint64_t kCachedBuckets = 1 << 14, kMostBuckets = 1 << 19;

// Visits the children but not the attributes, last first.
template <class Visit>
void for_content(Tape& tape, Ref parent, Visit visit) {
  tape.for_children(parent, [&](const Entry& child) {
    if (child.kind != Kind::Attribute) visit(child);
  });
}

void check_keys(Tape& tape, Ref parent, const KeyFields& fields, Leftovers& side) {
  Entry above = tape.load(parent);
  auto for_records = [&](auto visit) {
    for_content(tape, parent, [&](const Entry& child) {
      Ref ref = child.ref;
      if (uint32_t keying = keying_of(above.kind, above.marks, child)) {
        uint64_t key = key_hash(tape, ref, fields.at(keying - 1));
        visit(ref, keying, key ? key + 2 * keying : 0);
      }
    });
  };
  auto note = [&](std::vector<Child>& fault, Ref ref, uint32_t keying) {
    fault.assign(1, Child(tape, tape.load(ref)));
    fault[0].keying = keying;
  };
  std::vector<uint64_t> keys;
  auto child = side.children.rbegin();
  for_records([&](Ref ref, uint32_t keying, uint64_t key) {
    key ? keys.push_back(key) : note(side.missing, ref, keying);
    while (child != side.children.rend() && child->ref > ref) ++child;
    if (child != side.children.rend() && child->ref == ref)
      child->keying = keying, child->key = key;
  });
  std::sort(keys.begin(), keys.end());
  if (std::adjacent_find(keys.begin(), keys.end()) == keys.end()) return;
  auto is_repeated = [&](uint64_t key) {
    return std::ranges::upper_bound(keys, key) - std::ranges::lower_bound(keys, key) > 1;
  };
  for (Child& left : side.children) left.key = is_repeated(left.key) ? 0 : left.key;
  for_records([&](Ref ref, uint32_t keying, uint64_t key) {
    if (is_repeated(key)) note(side.repeated, ref, keying);
  });
}

// Entries are aligned as wholes, or a value would cancel against that of another key.
Alignment align_children(Collector& a, Collector& b) {
  bool are_entries = !a.entry_name().empty() && a.entry_name() == b.entry_name();
  size_t unit = are_entries ? 2 : 1;
  auto digests = [&](Collector& side) {
    std::vector<uint64_t> all(side.count() / unit);
    uint64_t index = side.count();
    side.for_notes([&](const Note& note) {
      uint64_t& digest = all[--index / unit];
      digest = mix(digest, note.digest);
    });
    return all;
  };
  Alignment units = align(digests(a), digests(b)), children;
  if (!are_entries) return units;
  for (bool stays : units.a) children.a.insert(children.a.end(), 2, stays);
  for (bool stays : units.b) children.b.insert(children.b.end(), 2, stays);
  return children;
}

std::pair<Leftovers, Leftovers> aligned_leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b,
                                                  Relation* relation) {
  Collector old(a, in_a), fresh(b, in_b);
  Alignment kept = relation ? relation->align(in_a, in_b) : align_children(old, fresh);
  return {old.keep([&](const Note&, uint64_t index) { return !kept.a[index]; }),
          fresh.keep([&](const Note&, uint64_t index) { return !kept.b[index]; })};
}

// Children are summed in buckets by digest, and only the buckets whose sums differ are looked into.
std::pair<Leftovers, Leftovers> unordered_leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b) {
  // The sums outgrow the cache only where that spares many equal children a closer look.
  uint64_t width = a.load(in_a).width;
  size_t buckets =
      std::bit_ceil(std::min(4 * width + 1, std::clamp(width / 16, kCachedBuckets, kMostBuckets)));
  auto bucket_of = [&](Digest digest) { return size_t(digest) & (buckets - 1); };
  Large<Digest> sums(buckets);
  auto summing = [&](auto add) {
    return
        [&, add](Digest digest) { sums[bucket_of(digest)] = add(sums[bucket_of(digest)], digest); };
  };
  Collector old(a, in_a, summing(plus)), fresh(b, in_b, summing(minus));
  std::vector<bool> differs(sums.begin(), sums.end());
  sums = Large<Digest>();

  // For each digest in those buckets, how many more old children have it than new ones.
  auto low_bits = [](Digest digest) { return size_t(digest); };
  std::unordered_map<Digest, int64_t, decltype(low_bits)> excess;
  auto excess_of = [&](Tape& tape, const Note& note) -> int64_t* {
    return differs[bucket_of(note.digest)] ? &excess[tape.digest_of(tape.load(note.ref))] : nullptr;
  };
  auto counting = [&](Tape& tape, int sign) {
    return [&, sign](const Note& note) {
      if (int64_t* count = excess_of(tape, note)) *count += sign;
    };
  };
  auto in_excess = [&](Tape& tape, int sign) {
    return [&, sign](const Note& note, uint64_t) {
      int64_t* count = excess_of(tape, note);
      if (!count || *count * sign <= 0) return false;
      *count -= sign;
      return true;
    };
  };
  old.for_notes(counting(a, 1));
  fresh.for_notes(counting(b, -1));
  return {old.keep(in_excess(a, 1)), fresh.keep(in_excess(b, -1))};
}

}  // namespace

Leftovers all_children(Tape& tape, Ref parent, const KeyFields& keys) {
  Leftovers side = Collector(tape, parent).keep([](const Note&, uint64_t) { return true; });
  if (!keys.empty()) check_keys(tape, parent, keys, side);
  return side;
}

Leftovers child_at(Tape& tape, Ref parent, uint64_t offset) {
  return Collector(tape, parent).keep([&](const Note& note, uint64_t) {
    return offset < note.ref && tape.load(note.ref).start <= offset;
  });
}

std::pair<Leftovers, Leftovers> leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b,
                                          const KeyFields& keys, Relation* relation) {
  bool unordered = a.load(in_a).marks & kUnordered;
  auto sides = unordered && !relation ? unordered_leftovers(a, in_a, b, in_b)
                                      : aligned_leftovers(a, in_a, b, in_b, relation);
  if (!keys.empty()) {
    check_keys(a, in_a, keys, sides.first);
    check_keys(b, in_b, keys, sides.second);
  }
  return sides;
}

bool is_key(Tape& tape, Ref parent, std::string_view name, const Fields& fields) {
  std::vector<uint64_t> keys;
  for_content(tape, parent, [&](const Entry& child) {
    bool is_record = is_value(child.kind) || (child.kind == Kind::Element && child.name == name);
    if (is_record) keys.push_back(key_hash(tape, Ref(child.ref), fields));
  });
  std::ranges::sort(keys);
  return !std::ranges::binary_search(keys, 0) && std::ranges::adjacent_find(keys) == keys.end();
}

}  // namespace fslp
