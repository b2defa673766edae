#include "formats/yaml/plain.hpp"

#include <algorithm>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formats/json/text.hpp"
#include "formats/unescape.hpp"

namespace fslp {
namespace {

// Whether `text` is the word in small letters, in capitals, or with a capital first.
bool is_word(std::string_view text, std::string_view word) {
  if (!equals_ignoring_case(text, word)) return false;
  auto is_capital = [](char c) { return c < 'a'; };
  return text.substr(1) == word.substr(1) || std::ranges::all_of(text, is_capital);
}

bool take(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

std::string_view take_run(std::string_view& text, std::string_view signs, size_t most = SIZE_MAX) {
  std::string_view run = text.substr(0, most);
  run = run.substr(0, run.find_first_not_of(signs));
  text.remove_prefix(run.size());
  return run;
}

constexpr std::string_view kDigits = "0123456789", kDigitsOrGap = "0123456789_";

// Takes from `least` to `most` digits, and returns their value, or else -1.
int take_number(std::string_view& text, size_t least, size_t most) {
  std::string_view digits = take_run(text, kDigits, most);
  int number = 0;
  for (char c : digits) number = 10 * number + (c - '0');
  return digits.size() < least ? -1 : number;
}

// Appends a sign, and a number below 100 as two digits.
void append_field(char sign, int number, std::string& out) {
  out += {sign, char('0' + number / 10), char('0' + number % 10)};
}

class BigInteger {
 public:
  void push_digit(int digit, int base) {
    if (++digits_ > kLongestInBase) {
      throw Error("this integer has more than " + std::to_string(kLongestInBase) +
                  " digits; put it in quotes");
    }
    uint64_t carry = uint64_t(digit);
    for (uint64_t& group : groups_) {
      carry += group * uint64_t(base);
      group = carry % kGroup;
      carry /= kGroup;
    }
    if (carry) groups_.push_back(carry);
  }

  std::string decimal() const {
    std::string text = std::to_string(groups_.back());
    for (size_t i = groups_.size() - 1; i--;) text += std::to_string(kGroup + groups_[i]).substr(1);
    return text;
  }

 private:
  static constexpr uint64_t kGroup = 1'000'000'000;
  std::vector<uint64_t> groups_{0};  // of nine decimal digits, the lowest first
  size_t digits_ = 0;
};

bool append_in_base(std::string_view digits, int base, std::string& out) {
  auto is_in_base = [base](char c) { return hex_digit(c) >= 0 && hex_digit(c) < base; };
  if (digits.empty() || !std::ranges::all_of(digits, is_in_base)) return false;
  BigInteger number;
  for (char c : digits) number.push_digit(hex_digit(c), base);
  out += number.decimal();
  return true;
}

std::string without_gaps(std::string_view text) {
  std::string digits(text);
  std::erase(digits, '_');
  return digits;
}

// 1:30 and 1:30.5, given the digits before the first colon and the text from there on.
bool append_in_base_60(std::string_view first, std::string_view rest, std::string& out) {
  std::vector<int> places;
  while (take(rest, ":")) {
    places.push_back(take_number(rest, 1, 2));
    if (places.back() < 0 || places.back() >= 60) return false;
  }
  bool has_point = take(rest, ".");
  std::string fraction = has_point ? "." + without_gaps(take_run(rest, kDigitsOrGap)) : "";
  if (!rest.empty() || (first[0] == '0' && !has_point)) return false;
  BigInteger number;
  for (char c : without_gaps(first)) number.push_digit(c - '0', 10);
  for (int place : places) number.push_digit(place, 60);
  return append_json_number(number.decimal() + fraction, out);
}

// `text` starts with a digit, or with a point and a digit.
bool append_unsigned_1_1(std::string_view text, std::string& out) {
  std::string_view rest = text;
  if (take(rest, "0x")) return append_in_base(without_gaps(rest), 16, out);
  if (take(rest, "0b")) return append_in_base(without_gaps(rest), 2, out);
  std::string_view whole = take_run(rest, kDigitsOrGap);
  if (rest.starts_with(':')) return append_in_base_60(whole, rest, out);
  if (rest.empty() && whole[0] == '0') return append_in_base(without_gaps(whole), 8, out);
  // An exponent needs a point before it, and a sign.
  if (take(rest, ".")) {
    take_run(rest, kDigitsOrGap);
    bool has_exponent = rest.size() > 2 && (rest[0] | 0x20) == 'e' && !is_digit(rest[1]);
    if (has_exponent && rest.find('_') == rest.npos) rest = {};
  }
  return rest.empty() && append_json_number(without_gaps(text), out);
}

bool append_number_1_1(std::string_view text, std::string& out) {
  bool is_negative = take(text, "-"), has_sign = is_negative || take(text, "+");
  size_t first_digit = !has_sign && text.starts_with('.');
  if (text.size() <= first_digit || !is_digit(text[first_digit])) return false;
  if (!append_unsigned_1_1(text, out)) return false;
  out.insert(0, is_negative, '-');
  return true;
}

bool append_number_1_2(std::string_view text, std::string& out) {
  if (take(text, "0x")) return append_in_base(text, 16, out);
  if (take(text, "0o")) return append_in_base(text, 8, out);
  return append_json_number(text, out);
}

// The text after the day: the time, and perhaps its zone.
bool append_time(std::string_view text, std::string& out) {
  if (!take(text, "T") && !take(text, "t") && take_run(text, " \t").empty()) return false;
  int hour = take_number(text, 1, 2);
  int minute = take(text, ":") ? take_number(text, 2, 2) : -1;
  int second = take(text, ":") ? take_number(text, 2, 2) : -1;
  if (std::min({hour, minute, second}) < 0) return false;
  append_field('T', hour, out), append_field(':', minute, out), append_field(':', second, out);
  std::string_view fraction = take(text, ".") ? take_run(text, kDigits) : "";
  fraction = fraction.substr(0, fraction.find_last_not_of('0') + 1);
  if (!fraction.empty()) {
    out.append(".").append(fraction).append(6 - std::min<size_t>(fraction.size(), 6), '0');
  }
  if (text.empty()) return true;

  take_run(text, " \t");
  bool is_west = false;
  hour = minute = 0;
  if (!take(text, "Z")) {
    if (!(is_west = take(text, "-")) && !take(text, "+")) return false;
    hour = take_number(text, 1, 2);
    if (take(text, ":")) minute = take_number(text, 2, 2);
  }
  append_field(is_west && hour + minute ? '-' : '+', hour, out), append_field(':', minute, out);
  return text.empty() && hour >= 0 && minute >= 0;
}

bool resolve_timestamp(std::string_view text, YamlValue& value) {
  if (text.size() < 10 || text[4] != '-') return false;
  std::string moment(text.substr(0, 4));
  int year = take_number(text, 4, 4);
  int month = take(text, "-") ? take_number(text, 1, 2) : -1;
  int day = take(text, "-") ? take_number(text, 1, 2) : -1;
  if (std::min({year, month, day}) < 0) return false;
  append_field('-', month, moment), append_field('-', day, moment);
  if (!text.empty() && !append_time(text, moment)) return false;
  value.kind = Kind::String;
  value.tag = text.empty() ? "!!date" : "!!datetime";
  value.text = std::move(moment);
  return true;
}

// What both versions have, given how one of them reads numbers.
template <class AppendNumber>
bool resolve_common(std::string_view text, AppendNumber append_number, YamlValue& value) {
  if (text.empty() || text == "~" || is_word(text, "null")) return value.kind = Kind::Null, true;
  if (is_word(text, "true")) return value.kind = Kind::True, true;
  if (is_word(text, "false")) return value.kind = Kind::False, true;
  bool has_sign = text[0] == '-' || text[0] == '+';
  if (!has_sign && !is_digit(text[0]) && text[0] != '.') return false;
  if (std::string_view rest = text.substr(has_sign); take(rest, ".") && is_word(rest, "inf")) {
    value.text = text[0] == '-' ? "-Infinity" : "Infinity";
  } else if (text == ".nan" || text == ".NaN" || text == ".NAN") {
    value.text = "NaN";
  } else if (!append_number(text, value.text)) {
    return false;
  }
  value.kind = Kind::Number;
  return true;
}

}  // namespace

bool resolve_plain_1_2(std::string_view text, YamlValue& value) {
  return resolve_common(text, append_number_1_2, value);
}

bool resolve_plain_1_1(std::string_view text, YamlValue& value) {
  if (is_word(text, "yes") || is_word(text, "on")) return value.kind = Kind::True, true;
  if (is_word(text, "no") || is_word(text, "off")) return value.kind = Kind::False, true;
  return resolve_common(text, append_number_1_1, value) || resolve_timestamp(text, value);
}

bool has_type_only_in_1_1(std::string_view text) {
  YamlValue value;
  return text.size() <= kLongestInBase && !resolve_plain_1_2(text, value) &&
         resolve_plain_1_1(text, value);
}

}  // namespace fslp
