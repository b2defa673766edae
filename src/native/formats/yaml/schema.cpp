#include "formats/yaml/schema.hpp"

#include <algorithm>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formats/json/text.hpp"
#include "formats/unescape.hpp"

namespace fslp {
namespace {

constexpr std::string_view kStandardPrefix = "tag:yaml.org,2002:";
constexpr size_t kLongestInBase = 4096;  // digits; turning them into decimal ones is quadratic

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, text) != words.end();
}

// The one spelling of a tag: !!standard, !local or !<uri>.
void spell_tag(std::string_view tag, std::string& out) {
  bool standard = tag.starts_with(kStandardPrefix) && tag != kStandardPrefix;
  bool verbatim = !standard && !tag.starts_with('!');
  tag.remove_prefix(standard ? kStandardPrefix.size() : !verbatim);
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

// Appends the decimal digits of 0x1F or 0o17. Returns false if `text` is not of that form.
bool append_based_integer(std::string_view text, std::string& out) {
  int base = text.starts_with("0x") ? 16 : text.starts_with("0o") ? 8 : 0;
  if (!base || text.size() == 2) return false;
  text.remove_prefix(2);
  auto is_in_base = [base](char c) { return hex_digit(c) >= 0 && hex_digit(c) < base; };
  if (!std::ranges::all_of(text, is_in_base)) return false;
  if (text.size() > kLongestInBase) {
    throw Error("this integer has more than " + std::to_string(kLongestInBase) +
                " digits; put it in quotes");
  }
  constexpr uint64_t kGroup = 1'000'000'000;
  std::vector<uint64_t> groups{0};  // of nine decimal digits, the lowest first
  for (char c : text) {
    uint64_t carry = uint64_t(hex_digit(c));
    for (uint64_t& group : groups) {
      carry += group * uint64_t(base);
      group = carry % kGroup;
      carry /= kGroup;
    }
    if (carry) groups.push_back(carry);
  }
  out += std::to_string(groups.back());
  for (size_t i = groups.size() - 1; i--;) out += std::to_string(kGroup + groups[i]).substr(1);
  return true;
}

bool append_number(std::string_view text, std::string& out) {
  bool has_sign = text.starts_with('-') || text.starts_with('+');
  if (is_one_of(text.substr(has_sign), {".inf", ".Inf", ".INF"})) {
    out += text[0] == '-' ? "-Infinity" : "Infinity";
  } else if (is_one_of(text, {".nan", ".NaN", ".NAN"})) {
    out += "NaN";
  } else {
    return append_json_number(text, out) || append_based_integer(text, out);
  }
  return true;
}

// The kind of a scalar that has neither quotes nor a tag. Appends the text of a number.
Kind resolve_plain(std::string_view text, std::string& number) {
  if (is_one_of(text, {"", "~", "null", "Null", "NULL"})) return Kind::Null;
  if (is_one_of(text, {"true", "True", "TRUE"})) return Kind::True;
  if (is_one_of(text, {"false", "False", "FALSE"})) return Kind::False;
  bool may_be_number = is_digit(text[0]) || text[0] == '-' || text[0] == '+' || text[0] == '.';
  return may_be_number && append_number(text, number) ? Kind::Number : Kind::String;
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

}  // namespace

void resolve_scalar(std::string_view tag, std::string_view text, bool is_plain, YamlValue& value) {
  value.tag.clear();
  value.text.clear();
  if (!tag.empty()) spell_tag(tag, value.tag);
  // Under a tag that we do not know, the text is all there is: !Version 1.10 is not !Version 1.1.
  bool is_typed =
      tag.empty() ? is_plain : is_one_of(value.tag, {"!!int", "!!float", "!!bool", "!!null"});
  value.kind = is_typed ? resolve_plain(text, value.text) : Kind::String;
  if (value.kind == Kind::String) value.text = text;
  if (tag.empty()) return;
  if (value.tag == "!!binary") std::erase_if(value.text, is_space);
  apply_json_tag(value);
}

void resolve_collection(std::string_view tag, Kind kind, YamlValue& value) {
  value.kind = kind;
  value.tag.clear();
  value.text.clear();
  if (tag.empty()) return;
  spell_tag(tag, value.tag);
  apply_json_tag(value);
}

}  // namespace fslp
