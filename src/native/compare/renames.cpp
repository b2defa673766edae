#include "compare/renames.hpp"

#include "compare/features.hpp"

namespace fslp {
namespace {

constexpr uint32_t kSmall = 3;  // leaves. So little may well be the same in unrelated things.
constexpr size_t kDistinctive = 8, kLongestName = 200;  // bytes

std::string folded_name(Tape& tape, const Child* child) {
  std::string name(tape.load(child->ref()).name.substr(0, kLongestName));
  for (char& c : name) c = c >= 'A' && c <= 'Z' ? char(c + 'a' - 'A') : c;
  return name;
}

// Whether three quarters of the two names are a common subsequence.
bool have_similar_names(Tapes tapes, const Child* old, const Child* fresh) {
  std::string a = folded_name(tapes.old, old), b = folded_name(tapes.fresh, fresh);
  std::vector<size_t> longest(b.size() + 1);
  for (char c : a) {
    for (size_t j = 1, diagonal = 0; j <= b.size(); ++j) {
      size_t best = c == b[j - 1] ? diagonal + 1 : std::max(longest[j], longest[j - 1]);
      diagonal = std::exchange(longest[j], best);
    }
  }
  return 8 * longest.back() >= 3 * (a.size() + b.size());
}

// Whether an unchanged sibling has the same content.
bool is_commonplace(Tape& tape, const Child* old, const std::vector<Ref>& sample) {
  uint64_t content = sum_of_features(tape, old->ref());
  return std::ranges::any_of(sample, [&](Ref other) {
    return tape.load(other).leaves == old->leaves && sum_of_features(tape, other) == content;
  });
}

// A single value is weak evidence, and needs more: its length, or its position.
bool is_telling_value(Tape& tape, const Child* old, const Child* fresh) {
  bool has_content = tape.load(old->ref()).width;
  std::string_view text = tape.load(sole_text_or_self(tape, old->ref())).value;
  if (text.empty() ? !has_content : text == "true" || text == "false" || text == "null")
    return false;
  if (text == "0" || text == "1") return false;
  return text.size() >= kDistinctive ||
         (old->index == fresh->index && old->kind != Kind::Attribute);
}

void join_renamed(Child* old, Child* fresh) {
  if (old->label == fresh->label) return;
  join(old, fresh);
  old->is_renamed = true;
}

size_t count_labels(std::initializer_list<const Row*> rows) {
  Numbering<uint64_t> labels;
  for (const Row* row : rows) {
    for (Child* child : *row) labels(child->label);
  }
  return labels.size();
}

}  // namespace

uint64_t type_of(Tape& tape, const Child& child) {
  uint64_t tag = is_value(child.kind) ? hash_of(tape.load(child.ref()).space) : 0;
  return mix(mix(1, tag), uint64_t(child.kind)) | 1;
}

void pair_renamed(Tapes tapes, Unpaired& rest, const std::vector<Ref>& sample) {
  auto has_own_name = [&](const Child& child, bool is_new) {
    if (child.is_partial) return false;
    if (is_value(child.kind)) return tapes[is_new].load(child.ref()).named;
    return child.kind == Kind::Element || child.kind == Kind::Attribute;
  };
  // The same name in another namespace.
  rest.in_groups(
      [&](const Child& child, bool is_new) {
        bool is_in = child.kind == Kind::Element && !child.is_partial;
        return is_in ? hash_of(tapes[is_new].load(child.ref()).name) | 1 : 0;
      },
      [&](const Row& old, const Row& fresh) {
        if (count_labels({&old, &fresh}) < count_labels({&old}) + count_labels({&fresh})) return;
        if (are_single(old, fresh)) return join_renamed(old[0], fresh[0]);
        for (auto [a, b] : similar(tapes, old, fresh, {}, false)) join_renamed(a, b);
      });
  // Similar content.
  rest.in_groups(
      [&](const Child& child, bool is_new) {
        return child.leaves > 1 && has_own_name(child, is_new) ? type_of(tapes[is_new], child) : 0;
      },
      [&](const Row& old, const Row& fresh) {
        if (count_labels({&old, &fresh}) == 1) return;
        for (auto [a, b] : similar(tapes, old, fresh, sample, true)) {
          if (a->leaves > kSmall || have_similar_names(tapes, a, b) ||
              !is_commonplace(tapes.old, a, sample)) {
            join_renamed(a, b);
          }
        }
      });
  // The same single value.
  rest.in_groups(
      [&](const Child& child, bool is_new) -> uint64_t {
        if (child.leaves > 1 || !has_own_name(child, is_new)) return 0;
        return mix(type_of(tapes[is_new], child), sum_of_features(tapes[is_new], child.ref())) | 1;
      },
      [&](const Row& old, const Row& fresh) {
        if (!are_single(old, fresh)) return;
        if (have_similar_names(tapes, old[0], fresh[0]) ||
            (is_telling_value(tapes.old, old[0], fresh[0]) &&
             !is_commonplace(tapes.old, old[0], sample))) {
          join_renamed(old[0], fresh[0]);
        }
      });
}

}  // namespace fslp
