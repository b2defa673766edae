#include "archive/labels.hpp"

namespace fslp::archive {
namespace {

bool is_possible(Traits traits) {
  constexpr uint16_t kNamed = Traits::kNamed, kHidden = Traits::kHidden;
  constexpr uint16_t kResolved = Traits::kResolved, kSpaced = Traits::kSpaced;
  auto is = [&](uint16_t always, uint16_t perhaps) {
    return (traits.bits & 0xF0 & ~perhaps) == always;
  };
  switch (traits.kind()) {
    case Kind::Element:
      return is(kNamed, kSpaced);
    case Kind::Attribute:
      return is(kNamed, kSpaced | kResolved);
    case Kind::Namespace:
    case Kind::Instruction:
      return is(kNamed, kResolved);
    case Kind::Text:
      return is(0, kHidden | kResolved);
    case Kind::Comment:
      return is(0, kResolved);
    default:
      return traits.kind() <= Kind::Null && (is(0, kNamed) || is(kHidden, 0));
  }
}

}  // namespace

Label read_label(ByteReader& in, bool has_form) {
  Label label;
  Traits& traits = label.traits = {in.byte()};
  if (!is_possible(traits)) damaged("a label is of no known kind");
  if (traits.is_named()) label.name = in.string();
  if (traits.bits & Traits::kSpaced) label.space = in.string();

  Form form = has_form ? Form(in.byte()) : Form::Plain;
  if (form == Form::Plain) return label;
  if (form == Form::Literal && traits.has_value()) {
    traits.bits |= Traits::kLiteral;
    label.raw = in.string();
    if (traits.is_resolved()) label.resolved = in.string();
  } else if (form == Form::Indented && traits.is_spelled()) {
    traits.bits |= Traits::kLiteral | Traits::kIndented;
    label.raw = in.string();
    label.unit = in.string();
    label.outdents = in.below(2);
    if (label.unit.size() > kLongestUnit) damaged("the indentation is too wide");
  } else {
    damaged("a label is of no known form");
  }
  return label;
}

}  // namespace fslp::archive
