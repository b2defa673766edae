#include "compare/record_keys.hpp"

#include "compare/features.hpp"

namespace fslp {
namespace {

constexpr size_t kMostWitnesses = 64, kShortestStem = 3;
constexpr uint32_t kLargeRecord = 6;  // leaves

// A hash of the key's text without its digits, which "merge@1.0.1" shares with "merge@1.2". It is 0
// if too little is left.
uint64_t stem_of(Tape& tape, Ref record, const Fields& fields) {
  std::string stem;
  for (const std::string& field : fields) {
    Ref node = find_field(tape, record, field);
    if (!node) return 0;
    for (char c : tape.load(sole_text_or_self(tape, node)).value) {
      if (c != '.' && (c < '0' || c > '9')) stem += c;
    }
  }
  return stem.size() < kShortestStem ? 0 : hash_of(stem) | 1;
}

// A hash of all that a record holds but its key.
uint64_t rest_of(Tape& tape, Ref record, const Fields& fields) {
  std::vector<std::pair<Ref, Ref>> spans;
  for (const std::string& field : fields) {
    if (Ref node = find_field(tape, record, field)) spans.emplace_back(tape.load(node).start, node);
  }
  uint64_t sum = 0;
  for_leaves(tape, record, false, [&](const Entry& leaf, uint64_t path) {
    auto holds_leaf = [&](auto span) { return span.first < leaf.ref && leaf.ref <= span.second; };
    if (std::ranges::none_of(spans, holds_leaf)) sum += mixed(path, hash_of_value(leaf));
  });
  return sum;
}

// The stems and rests in a sample of a list's records.
struct Witnesses {
  Witnesses(Tapes tapes, uint64_t label, const Fields& fields, const BothLeftovers& sides) {
    Numbering<uint64_t> seen;
    auto see = [&](Tape& tape, Ref record, bool is_taken) {
      uint64_t rest = rest_of(tape, record, fields);
      if (seen(mix(rest, key_hash(tape, record, fields))) == count) ++count, ++rests[rest];
      if (is_taken) taken_stems(stem_of(tape, record, fields));
    };
    for (Ref record : sides[0].sample) {
      if (label_of(tapes.old, tapes.old.load(record)) == label) see(tapes.old, record, true);
    }
    for (bool is_new : {false, true}) {
      const Large<Child>& left = sides[is_new].children;
      for (size_t i = 0; i < left.size(); i += left.size() / kMostWitnesses + 1) {
        if (left[i].label == label) see(tapes[is_new], left[i].ref(), left[i].partner);
      }
    }
  }
  bool is_common(uint64_t rest) { return rests[rest] >= std::max<size_t>(3, count / 10); }

  size_t count = 0;
  HashMap<uint64_t, size_t> rests;
  Numbering<uint64_t> taken_stems;  // of the records that both sides have
};

}  // namespace

KeyFaults read_given_keys(Tape& tape, const std::vector<Fields>& keys, Leftovers& side) {
  std::vector<std::pair<uint64_t, Ref>> all;
  KeyFaults faults;
  auto child = side.children.rbegin();
  tape.for_children(side.parent.ref, [&](const Entry& entry) {
    uint32_t keying = entry.kind == Kind::Attribute ? 0 : keying_of(side.parent, entry);
    if (!keying) return;
    Ref ref = entry.ref;
    uint64_t key = key_hash(tape, ref, keys.at(keying - 1));
    if (!key) return void(faults.missing = ref);
    all.emplace_back(key += 2 * keying, ref);
    while (child != side.children.rend() && child->ref() > ref) ++child;
    if (child != side.children.rend() && child->ref() == ref) child->key = key;
  });
  std::sort(all.begin(), all.end());
  Numbering<uint64_t> repeated;
  for (size_t i = 1; i < all.size(); ++i) {
    auto [key, ref] = all[i - 1];
    if (key != all[i].first) continue;
    repeated(key);
    faults.repeated = faults.repeated ? std::min(faults.repeated, ref) : ref;
  }
  for (Child& left : side.children) {
    left.is_keyed = left.keying && left.key && repeated.find(left.key) == kAbsent;
  }
  return faults;
}

void read_keys(Tape& tape, uint64_t label, const Fields& fields, Leftovers& side) {
  for (auto child = side.children.rbegin(); child != side.children.rend(); ++child) {
    if (child->label == label && !child->keying) child->key = key_hash(tape, child->ref(), fields);
  }
}

void pair_by_key(Tapes tapes, uint64_t label, const RecordKey& key, const BothLeftovers& sides,
                 Unpaired& rest) {
  auto is_listed = [&](const Child& child) { return child.label == label && !child.keying; };
  rest.in_groups([&](const Child& child, bool) { return is_listed(child) ? child.key : 0; },
                 [](const Row& a, const Row& b) {
                   if (are_single(a, b)) return join(a[0], b[0]);
                   for (const Row* row : {&a, &b}) {
                     for (Child* child : *row) child->key = 0;  // it is repeated, and tells nothing
                   }
                 });
  if (key.trust < Trust::Unique || !rest.has_both()) return;
  Row left[2] = {only(rest.old, is_listed), only(rest.fresh, is_listed)};
  if (left[0].empty() || left[1].empty()) return;

  Witnesses witnesses(tapes, label, key.fields, sides);
  for (bool is_new : {false, true}) {
    for (Child* child : left[is_new]) {
      child->is_identified = true, child->is_named_well = key.trust == Trust::Name;
      child->is_keyed = child->key && (key.trust == Trust::Id ||
                                       (child->is_named_well && child->leaves < kLargeRecord));
      child->is_anonymous = !child->is_keyed && child->leaves > 1 &&
                            witnesses.is_common(rest_of(tapes[is_new], child->ref(), key.fields));
    }
  }
  // Two things outweigh even an id: that it is all that is left to explain, and that only the
  // version within it has changed.
  if (Child* old = left[0][0], *fresh = left[1][0];
      are_single(left[0], left[1]) && old->is_keyed && key.fields.size() == 1) {
    uint64_t before = rest_of(tapes.old, old->ref(), key.fields);
    bool is_in_place = !(sides[0].parent.marks & kUnordered) && old->index == fresh->index;
    if (before == rest_of(tapes.fresh, fresh->ref(), key.fields) &&
        (is_in_place || (old->leaves > 2 && !witnesses.is_common(before)))) {
      return join(old, fresh), rest.drop_paired();
    }
  }
  rest.in_groups(
      [&](const Child& child, bool is_new) {
        uint64_t stem = is_listed(child) ? stem_of(tapes[is_new], child.ref(), key.fields) : 0;
        return witnesses.taken_stems.find(stem) == kAbsent ? stem : 0;
      },
      join_if_single);
}

}  // namespace fslp
