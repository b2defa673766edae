#include "compare/changed_fields.hpp"

#include <algorithm>

#include "compare/collector.hpp"
#include "core/hash_table.hpp"

namespace fslp {
namespace {

constexpr uint64_t kWidestRecord = 128;

struct Field {
  Digest digest;
  uint64_t label, step;  // siblings with the same step need a position in their paths
  Ref ref;
  bool is_container;
};

// Lists a record's children in document order. Returns false if the record is not a plain one.
bool list_fields(Tape& tape, const Entry& record, std::vector<Field>& fields) {
  if (record.width > kWidestRecord) return false;
  if (record.kind == kTop && (record.width != 1 || record.marks & kRecord)) return false;
  bool is_plain = true, is_xml = record.kind == Kind::Element;
  EntryDetector entries;
  fields.reserve(record.width);
  tape.for_children(
      record.ref,
      [&](const Entry& child) {
        bool is_attribute = child.kind == Kind::Attribute;
        bool is_first_text = child.kind == Kind::Text && child.ordinal == 1;
        is_plain &= !is_xml || child.named || is_first_text;
        is_plain &= !keying_of(record.kind, record.marks, child) && !(child.marks & kAncestor);
        if (is_xml && !is_attribute) entries.see(child);
        uint64_t label = label_of(tape, child);
        uint64_t step = hash_of(child.name) + is_attribute;
        fields.push_back({tape.digest_of(child), label, step, child.ref, has_children(child.kind)});
      },
      [&](const Entry& passed) { is_plain &= passed.blank && record.drops_blanks; });
  std::ranges::reverse(fields);
  return is_plain && (entries.key().empty() || entries.count() < 4);
}

// Whether the element at `i` was overwritten by a scalar, so that no other alignment is better.
bool is_overwritten(const std::vector<Field>& old, const std::vector<Field>& fresh, size_t i) {
  return !old[i].is_container && !std::ranges::count(fresh, old[i].digest, &Field::digest) &&
         !std::ranges::count(old, fresh[i].digest, &Field::digest);
}

}  // namespace

std::optional<std::vector<Versions>> changed_fields(Tape& a, Ref in_a, Tape& b, Ref in_b) {
  Entry record = a.load(in_a);
  std::vector<Field> old, fresh;
  if (!list_fields(a, record, old) || !list_fields(b, b.load(in_b), fresh)) return {};
  if (old.size() != fresh.size() && record.kind != Kind::Object) return {};

  auto child = [](Tape& tape, const Field& field) {
    Child found(tape, tape.load(field.ref));
    found.alone = true, found.ambiguous = false;
    return found;
  };
  auto is_repeated = [](const std::vector<Field>& fields, const Field& field) {
    return std::ranges::count(fields, field.step, &Field::step) > 1;
  };
  std::vector<Versions> changed;
  size_t paired = 0;  // the first so many of `fresh` are the partners so far
  for (const Field& field : old) {
    auto next = fresh.begin() + ptrdiff_t(paired), partner = next;
    if (record.marks & kUnordered && record.kind != Kind::Array) {
      partner = std::ranges::find(next, fresh.end(), field.label, &Field::label);
    }
    if (partner == fresh.end() || partner->label != field.label) {
      if (old.size() <= fresh.size() || is_repeated(old, field)) return {};
      changed.emplace_back(child(a, field), std::nullopt);
      continue;
    }
    std::rotate(next, partner, partner + 1);
    size_t position = paired++;
    if (field.digest == next->digest) continue;
    bool is_certain = record.kind == Kind::Array
                          ? is_overwritten(old, fresh, position)
                          : !is_repeated(old, field) && !is_repeated(fresh, *next);
    if (!is_certain) return {};
    auto& [before, after] = changed.emplace_back(child(a, field), child(b, *next));
    // In XML, a higher ordinal means that a sibling of this name is ignored.
    if (record.kind == Kind::Element && std::max(before->ordinal, after->ordinal) > 1) return {};
  }
  if (paired < std::min(old.size(), fresh.size())) return {};
  for (; paired < fresh.size(); ++paired) {
    if (is_repeated(fresh, fresh[paired])) return {};
    changed.emplace_back(std::nullopt, child(b, fresh[paired]));
  }
  return changed;
}

}  // namespace fslp
