#include "compare/leftovers.hpp"

#include "core/hash_table.hpp"

namespace fslp {

uint64_t label_of(const Tape& tape, const Item& item) {
  bool is_scalar = item.kind >= Kind::String && item.kind != kTop;
  uint64_t kind = uint64_t(is_scalar ? Kind::String : item.kind);
  uint64_t label = mix(hash_of(item.name), 2 * kind + item.named);
  std::string_view space = is_scalar ? "" : tape.alias_of_space(item);
  return space.empty() ? label : mix(label, hash_of(space));
}

uint32_t keying_of(Kind parent, Marks parent_marks, const Item& child) {
  if (parent == Kind::Object || child.kind == Kind::Array) return 0;
  if (child.marks >> kKeyShift) return child.marks >> kKeyShift;
  return parent == Kind::Array ? parent_marks >> kKeyShift : 0;
}

Child::Child(Tape& tape, const Entry& entry)
    : digest(tape.digest_of(entry)),
      ref(entry.ref),
      holder(entry.holder),
      name(entry.name),
      space(entry.space),
      prefix(entry.prefix),
      value(entry.value),
      original(entry.original),
      line(entry.line),
      ordinal(entry.ordinal),
      leaves(entry.leaves),
      width(entry.width),
      label(label_of(tape, entry)),
      marks(entry.marks),
      kind(entry.kind),
      named(entry.named),
      drops_blanks(entry.drops_blanks) {}

Item Child::item() const {
  Item item;
  item.kind = kind, item.space = space, item.value = value, item.original = original;
  return item;
}

}  // namespace fslp
