#include "compare/siblings.hpp"

#include <algorithm>
#include <bit>

#include "compare/collector.hpp"
#include "compare/features.hpp"
#include "core/hash_table.hpp"
#include "core/large.hpp"

namespace fslp {
namespace {

constexpr uint64_t kMostBuckets = 1 << 19;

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

// Keeps the children that `is_left`, which is asked with the number of children after each.
template <class IsLeft>
Leftovers collect(Tape& tape, Ref parent, IsLeft is_left) {
  Collector collector(tape, parent);
  tape.for_children(
      parent,
      [&](const Entry& entry) {
        if (entry.kind == Kind::Attribute) return collector.add_attribute(entry);
        collector.add_child(entry, is_left(entry, collector.count()));
      },
      [&](const Entry& entry) { collector.add_passed(entry); });
  return collector.finish();
}

// Entries are aligned as wholes, or a value would cancel against that of another key.
Alignment align_children(Tape& a, Ref in_a, Tape& b, Ref in_b) {
  auto digests = [](Tape& tape, Ref parent, EntryDetector& entries) {
    std::vector<uint64_t> all;
    all.reserve(tape.load(parent).width);
    for_content(tape, parent, [&](const Entry& child) {
      entries.see(child);
      all.push_back(uint64_t(tape.digest_of(child)));
    });
    std::ranges::reverse(all);
    return all;
  };
  EntryDetector old_entries, new_entries;
  std::vector<uint64_t> old = digests(a, in_a, old_entries), fresh = digests(b, in_b, new_entries);
  if (old_entries.key().empty() || old_entries.key() != new_entries.key()) return align(old, fresh);

  for (std::vector<uint64_t>* side : {&old, &fresh}) {
    size_t count = side->size() / 2;
    for (size_t i = 0; i < count; ++i) (*side)[i] = mixed((*side)[2 * i], (*side)[2 * i + 1]);
    side->resize(count);
  }
  Alignment entries = align(old, fresh), children;
  for (bool stays : entries.a) children.a.insert(children.a.end(), 2, stays);
  for (bool stays : entries.b) children.b.insert(children.b.end(), 2, stays);
  return children;
}

std::pair<Leftovers, Leftovers> unaligned(Tape& a, Ref in_a, Tape& b, Ref in_b,
                                          const Alignment& kept) {
  auto unless = [](const std::vector<bool>& stays) {
    return [&stays](const Entry&, uint64_t after) { return !stays[stays.size() - 1 - after]; };
  };
  return {collect(a, in_a, unless(kept.a)), collect(b, in_b, unless(kept.b))};
}

// Children are summed in buckets by digest, and only the buckets whose sums differ are looked into.
std::pair<Leftovers, Leftovers> unordered_leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b) {
  size_t buckets = std::min(kMostBuckets, std::bit_ceil(4 * a.load(in_a).width + 1));
  auto bucket_of = [&](Digest digest) { return size_t(digest) & (buckets - 1); };
  auto for_digests = [&](auto visit) {
    for_content(a, in_a, [&](const Entry& child) { visit(a.digest_of(child), 1); });
    for_content(b, in_b, [&](const Entry& child) { visit(b.digest_of(child), -1); });
  };
  Large<Digest> sums(buckets);
  for_digests([&](Digest digest, int sign) {
    Digest& sum = sums[bucket_of(digest)];
    sum = (sign > 0 ? plus : minus)(sum, digest);
  });
  std::vector<bool> differs(sums.begin(), sums.end());  // unlike the sums, this fits the cache
  auto low_bits = [](Digest digest) { return size_t(digest); };
  std::unordered_map<Digest, int64_t, decltype(low_bits)> excess;
  for_digests([&](Digest digest, int sign) {
    if (differs[bucket_of(digest)]) excess[digest] += sign;
  });
  auto in_excess = [&](Tape& tape, int sign) {
    return [&, sign](const Entry& child, uint64_t) {
      Digest digest = tape.digest_of(child);
      if (!differs[bucket_of(digest)] || excess[digest] * sign <= 0) return false;
      excess[digest] -= sign;
      return true;
    };
  };
  return {collect(a, in_a, in_excess(a, 1)), collect(b, in_b, in_excess(b, -1))};
}

}  // namespace

Leftovers all_children(Tape& tape, Ref parent, const KeyFields& keys) {
  Leftovers side = collect(tape, parent, [](const Entry&, uint64_t) { return true; });
  if (!keys.empty()) check_keys(tape, parent, keys, side);
  return side;
}

Leftovers child_at(Tape& tape, Ref parent, uint64_t offset) {
  return collect(tape, parent, [offset](const Entry& child, uint64_t) {
    return child.start <= offset && offset < child.ref;
  });
}

std::pair<Leftovers, Leftovers> leftovers(Tape& a, Ref in_a, Tape& b, Ref in_b,
                                          const KeyFields& keys, Relation* relation) {
  bool unordered = a.load(in_a).marks & kUnordered;
  auto sides = relation    ? unaligned(a, in_a, b, in_b, relation->align(in_a, in_b))
               : unordered ? unordered_leftovers(a, in_a, b, in_b)
                           : unaligned(a, in_a, b, in_b, align_children(a, in_a, b, in_b));
  if (!keys.empty()) {
    check_keys(a, in_a, keys, sides.first);
    check_keys(b, in_b, keys, sides.second);
  }
  return sides;
}

bool is_key(Tape& tape, Ref parent, std::string_view name, const Fields& fields) {
  std::vector<uint64_t> keys;
  for_content(tape, parent, [&](const Entry& child) {
    bool is_record =
        child.kind >= Kind::Object || (child.kind == Kind::Element && child.name == name);
    if (is_record) keys.push_back(key_hash(tape, Ref(child.ref), fields));
  });
  std::ranges::sort(keys);
  return !std::ranges::binary_search(keys, 0) && std::ranges::adjacent_find(keys) == keys.end();
}

}  // namespace fslp
