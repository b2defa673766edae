#include "formats/yaml/schema.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/number.hpp"
#include "core/text.hpp"

namespace fslp {
namespace {

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, text) != words.end();
}

// The one spelling of a tag: !!standard, !local or !<uri>.
void spell_tag(std::string_view tag, std::string& out) {
  bool standard = tag.starts_with(kStandardTagPrefix) && tag != kStandardTagPrefix;
  bool verbatim = !standard && !tag.starts_with('!');
  tag.remove_prefix(standard ? kStandardTagPrefix.size() : !verbatim);
  out = standard ? "!!" : verbatim ? "!<" : "!";
  std::string_view signs = verbatim ? "-#;/?:@&=+$_.~*'()!,[]" : "-#;/?:@&=+$_.~*'()";
  for (char c : tag) {
    if (is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || signs.find(c) != signs.npos) {
      out += c;
    } else {
      out += {'%', "0123456789ABCDEF"[uint8_t(c) >> 4], "0123456789ABCDEF"[c & 15]};
    }
  }
  if (verbatim) out += '>';
}

// Checks a node against a tag that names one of JSON's types, and then drops that tag.
void apply_json_tag(YamlValue& value) {
  Kind kind = value.kind;
  const std::string& tag = value.tag;
  bool fits;
  if (tag == "!!str") {
    fits = kind == Kind::String;
  } else if (tag == "!!int" || tag == "!!float") {
    fits = kind == Kind::Number &&
           (tag == "!!float" || value.text.find_first_not_of("-0123456789") == value.text.npos);
  } else if (tag == "!!bool") {
    fits = kind == Kind::True || kind == Kind::False;
  } else if (tag == "!!null") {
    fits = kind == Kind::Null;
  } else if (tag == "!!map" || tag == "!!seq") {
    fits = kind == (tag == "!!map" ? Kind::Object : Kind::Array);
  } else if (tag == "!") {
    fits = true;
  } else {
    return;
  }
  if (!fits) throw Error("this value does not fit its tag " + tag);
  value.tag.clear();
}

void clear(YamlValue& value) {
  value.is_marked = false;
  value.tag.clear();
  value.text.clear();
  value.written.clear();
}

// Sets the kind and the text of a scalar whose tag is set. Returns false for a mere string.
bool resolve_tagged(std::string_view text, bool as_1_1, YamlValue& value) {
  if (value.tag == "!!timestamp" && as_1_1) {
    YamlValue moment;
    if (!resolve_plain_1_1(text, moment) || moment.tag.empty()) return false;
    value = std::move(moment);
    return true;
  }
  // Under a tag that we do not know, the text is all there is: !Version 1.10 is not !Version 1.1.
  if (!is_one_of(value.tag, {"!!int", "!!float", "!!bool", "!!null"})) return false;
  YamlValue plain;
  bool is_typed = as_1_1 && value.tag != "!!float" && resolve_plain_1_1(text, plain);
  is_typed =
      is_typed || resolve_plain_1_2(text, plain) || (as_1_1 && resolve_plain_1_1(text, plain));
  value.kind = plain.kind;
  value.text = std::move(plain.text);
  return is_typed;
}

bool is_spelled_as_json(std::string_view text, const YamlValue& value) {
  if (value.kind == Kind::Number) return text == value.text;
  return is_one_of(text, {"", "true", "false", "null"});
}

}  // namespace

void resolve_scalar(const YamlScalar& scalar, bool as_1_1, YamlValue& value) {
  auto [tag, text, is_plain] = scalar;
  clear(value);
  if (!tag.empty()) spell_tag(tag, value.tag);
  auto resolve_plain = as_1_1 ? resolve_plain_1_1 : resolve_plain_1_2;
  if (tag.empty() ? is_plain && resolve_plain(text, value) : resolve_tagged(text, as_1_1, value)) {
    if (!is_spelled_as_json(text, value)) value.written = text;
  } else {
    value.kind = Kind::String;
    value.text = text;
  }
  if (tag.empty()) return;
  if (value.tag == "!!binary") std::erase_if(value.text, is_space);
  apply_json_tag(value);
}

void resolve_collection(std::string_view tag, Kind kind, YamlValue& value) {
  clear(value);
  value.kind = kind;
  if (tag.empty()) return;
  spell_tag(tag, value.tag);
  apply_json_tag(value);
}

bool differs_in_1_1(const YamlScalar& scalar, const YamlValue& value, YamlValue& other) {
  bool is_number = value.kind == Kind::Number;
  if (scalar.tag.empty() ? !scalar.is_plain : !is_number) return false;
  if (scalar.text.size() > kLongestInBase) return false;
  // Most scalars are words, or integers with no leading zero.
  if (!is_number && scalar.text.size() > 3 && scalar.text[0] > '9') return false;
  if (is_number && value.written.empty() && std::ranges::all_of(scalar.text, is_digit))
    return false;

  resolve_scalar(scalar, true, other);
  if (other.kind != value.kind || other.tag != value.tag) return true;
  if (!is_number || other.text == value.text) return false;
  std::string scratch;
  other.text = std::string(canonical_number(other.text, scratch));
  return other.text != canonical_number(value.text, scratch);
}

}  // namespace fslp
