#include "archive/deltas/changes.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

#include "archive/bytes.hpp"
#include "core/text.hpp"

namespace fslp::deltas {
namespace {

constexpr size_t kMostDecimalDigits = 18;
constexpr size_t kWorthASplice = 12;  // bytes that it must keep, beyond the name

// A text around its last decimal number, which has no sign.
struct Decimal {
  std::string_view before, whole, fraction, after;

  explicit Decimal(std::string_view text) {
    auto digits_from = [&](size_t start) {
      size_t end = start;
      while (end < text.size() && is_digit(text[end])) ++end;
      return text.substr(start, end - start);
    };
    for (size_t at = 0; at < text.size(); ++at) {
      if (!is_digit(text[at])) continue;
      before = text.substr(0, at);
      at += (whole = digits_from(at)).size();
      fraction = at < text.size() && text[at] == '.' ? digits_from(at + 1) : std::string_view();
      at += fraction.size() + !fraction.empty();
      after = text.substr(at);
    }
  }

  bool fits(size_t places) const {
    return !whole.empty() && whole.size() + places <= kMostDecimalDigits;
  }

  int64_t scaled(size_t places) const {
    int64_t number = 0;
    for (char digit : whole) number = 10 * number + (digit - '0');
    for (size_t i = 0; i < places; ++i)
      number = 10 * number + (i < fraction.size() ? fraction[i] - '0' : 0);
    return number;
  }
};

std::string spelled_decimal(int64_t number, size_t width, size_t places, bool strips) {
  std::string digits = std::to_string(number);
  if (digits.size() < width + places) digits.insert(0, width + places - digits.size(), '0');
  for (; strips && places && digits.back() == '0'; --places) digits.pop_back();
  if (places) digits.insert(digits.size() - places, 1, '.');
  return digits;
}

std::optional<std::string> with_difference(const Decimal& old, std::string_view change) {
  Decimal difference(change);
  size_t places = std::max(old.fraction.size(), difference.fraction.size());
  if (difference.before.size() != 1 || !difference.after.empty()) return {};
  if (!old.fits(places) || !difference.fits(places)) return {};
  bool adds = change[0] == '+' || change[0] == '>', strips = change[0] == '>' || change[0] == '<';
  int64_t sum = old.scaled(places) + (adds ? 1 : -1) * difference.scaled(places);
  if (sum < 0) return {};
  size_t width = old.whole[0] == '0' ? old.whole.size() : 1;
  return std::string(old.before)
      .append(spelled_decimal(sum, width, places, strips))
      .append(old.after);
}

std::optional<std::string> as_difference(std::string_view old_text, std::string_view now_text,
                                         size_t name, bool& strips) {
  Decimal old(old_text), now(now_text);
  size_t places = std::max(old.fraction.size(), now.fraction.size());
  if (!old.fits(places) || !now.fits(places)) return {};
  int64_t target = now.scaled(places), difference = target - old.scaled(places);
  // A number that has little to do with the old one is better written anew, if it stands alone.
  if (2 * std::abs(difference) > target && now.before.size() <= name + 1) return {};
  std::string change = spelled_decimal(std::abs(difference), 1, places, false).insert(0, 1, ' ');
  for (bool stripping : {strips, !strips}) {
    change[0] = (stripping ? "><" : "+-")[difference < 0];
    if (with_difference(old, change) != now_text) continue;
    strips = stripping;
    return change;
  }
  return {};
}

size_t take_length(std::string_view& change, size_t most) {
  size_t length = 0;
  const char* last = change.data() + change.size();
  auto [end, error] = std::from_chars(change.data(), last, length);
  if (error != std::errc() || end == last || *end != ',' || length > most) {
    archive::damaged("a change does not fit its node");
  }
  change.remove_prefix(size_t(end + 1 - change.data()));
  return length;
}

}  // namespace

std::string describe_change(std::string_view old, std::string_view now, size_t name, bool& strips) {
  if (auto difference = as_difference(old, now, name, strips)) return *difference;
  size_t most = std::min(old.size(), now.size()), head = 0, tail = 0;
  while (head < most && old[head] == now[head]) ++head;
  while (head + tail < most && old[old.size() - 1 - tail] == now[now.size() - 1 - tail]) ++tail;
  if (head >= name && head + tail < name + kWorthASplice)
    return std::string("=").append(now.substr(name));
  return std::to_string(head)
      .append(",")
      .append(std::to_string(tail))
      .append(",")
      .append(now.substr(head, now.size() - head - tail));
}

void apply_change(std::string_view old, size_t name, std::string_view change, std::string& out) {
  if (change.starts_with('=')) {
    out.append(old.substr(0, name)).append(change.substr(1));
  } else if (change.find_first_of("+-><") == 0) {
    auto changed = with_difference(Decimal(old), change);
    if (!changed) archive::damaged("a change does not fit its node");
    out.append(*changed);
  } else {
    size_t head = take_length(change, old.size()), tail = take_length(change, old.size() - head);
    out.append(old.substr(0, head)).append(change).append(old.substr(old.size() - tail));
  }
}

}  // namespace fslp::deltas
