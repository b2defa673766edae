#include "compare/siblings.hpp"

#include <algorithm>
#include <bit>
#include <unordered_set>

#include "compare/alignment.hpp"
#include "core/large.hpp"

namespace fslp {
namespace {

constexpr uint64_t kSampleSize = 32, kMostBuckets = 1 << 19;

// Visits the children but not the attributes, last first.
template <class Visit>
void for_content(Tape& tape, Ref parent, Visit visit) {
  tape.for_children(parent, [&](const Entry& child) {
    if (child.kind != Kind::Attribute) visit(child);
  });
}

// A key path that names a JSON array means its elements.
uint32_t keying_of(Kind parent, Marks parent_marks, const Item& child) {
  if (parent == Kind::Object || child.kind == Kind::Array) return 0;
  if (child.marks >> kKeyShift) return child.marks >> kKeyShift;
  return parent == Kind::Array ? parent_marks >> kKeyShift : 0;
}

uint64_t key_of(Tape& tape, Ref record, const KeyFields::value_type& fields) {
  uint64_t key = 0;
  for (const auto& [attribute, name] : fields) {
    bool found = false;
    tape.for_children(record, [&, attribute = attribute, &name = name](const Entry& child) {
      // In JSON, "@id" is a member like any other.
      bool json = child.kind >= Kind::Object;
      if (!json && child.kind != (attribute ? Kind::Attribute : Kind::Element)) return;
      if (!child.named || child.name != std::string_view(name).substr(attribute && !json)) return;
      key += uint64_t(tape.digest_of(child));
      found = true;
    });
    if (!found) return 0;
  }
  return key | 1;
}

void check_keys(Tape& tape, Ref parent, const KeyFields& fields, Leftovers& side) {
  Entry above = tape.load(parent);
  auto for_records = [&](auto visit) {
    for_content(tape, parent, [&](const Entry& child) {
      Ref ref = child.ref;
      if (uint32_t keying = keying_of(above.kind, above.marks, child)) {
        uint64_t key = key_of(tape, ref, fields.at(keying - 1));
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

void find_lone_members(Tape& tape, Ref object, std::vector<Child>& members) {
  std::unordered_map<std::string_view, uint64_t> uses;
  for (const Child& member : members) uses[member.name] = 0;
  tape.for_children(object, [&](const Entry& member) {
    if (auto found = uses.find(member.name); found != uses.end()) ++found->second;
  });
  for (Child& member : members) member.alone = uses[member.name] == 1;
}

// Keeps the children that `is_left`, which is asked with the number of children after each.
template <class IsLeft>
Leftovers collect(Tape& tape, Ref parent, IsLeft is_left) {
  Leftovers side;
  std::unordered_set<size_t> crowded, omitted;  // the steps that have a second node
  auto step_of = [](Kind kind, std::string_view name) { return TextHash{}(name) + size_t(kind); };
  auto notice = [&](const Entry& entry) {
    if (entry.spliced && entry.start == entry.body_end) {
      if (entry.ordinal != 1) omitted.insert(step_of(entry.kind, entry.name));
      return;
    }
    if (entry.ordinal == 2) crowded.insert(step_of(entry.kind, entry.name));
    if (entry.spliced) side.spliced.emplace_back(tape, entry);
  };
  Entry above = tape.load(parent);
  uint64_t stride = above.width / kSampleSize + 1, cancelled = 0;
  auto visit = [&](const Entry& entry) {
    notice(entry);
    if (entry.kind == Kind::Attribute) return void(side.attributes.emplace_back(tape, entry));
    if (is_left(entry, side.count)) {
      side.children.emplace_back(tape, entry).index = side.count;
    } else if (cancelled++ % stride == 0) {
      side.sample.push_back(entry.ref);
    }
    ++side.count;
  };
  tape.for_children(parent, visit, notice);
  std::ranges::reverse(side.attributes);
  std::ranges::reverse(side.children);
  for (Child& attribute : side.attributes)
    attribute.ambiguous = omitted.contains(step_of(attribute.kind, attribute.name));
  bool gathered = above.kind == kTop && above.marks & kRecord;  // from many shards
  for (Child& child : side.children) {
    child.index = side.count - 1 - child.index;
    size_t step = step_of(child.kind, child.name);
    child.alone = !gathered && child.ordinal == 1 && !crowded.contains(step);
    child.ambiguous = !child.alone || omitted.contains(step);
  }
  if (!side.children.empty() && above.kind == Kind::Object)
    find_lone_members(tape, parent, side.children);
  return side;
}

Alignment align_children(Tape& a, Ref in_a, Tape& b, Ref in_b) {
  auto digests = [](Tape& tape, Ref parent) {
    std::vector<uint64_t> all;
    all.reserve(tape.load(parent).width);
    for_content(tape, parent,
                [&](const Entry& child) { all.push_back(uint64_t(tape.digest_of(child))); });
    std::ranges::reverse(all);
    return all;
  };
  return align(digests(a, in_a), digests(b, in_b));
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

Child::Child(Tape& tape, const Entry& entry)
    : ref(entry.ref),
      holder(entry.holder),
      kind(entry.kind),
      named(entry.named),
      marks(entry.marks),
      name(entry.name),
      space(entry.space),
      value(entry.value),
      line(entry.line),
      ordinal(entry.ordinal),
      leaves(entry.leaves),
      digest(tape.digest_of(entry)) {}

Leftovers all_children(Tape& tape, Ref parent, const KeyFields& keys) {
  Leftovers side = collect(tape, parent, [](const Entry&, uint64_t) { return true; });
  if (!keys.empty()) check_keys(tape, parent, keys, side);
  return side;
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

}  // namespace fslp
