#include "archive/quotations.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/text.hpp"

namespace fslp::archive {
namespace {

// A quotation is a mark, which names its source and its case, and then how many bytes it leaves out
// at the start and at the end of the quoted value. Those two are subtracted from 255, so that the
// common ones are neither marks of a pattern nor digits.
constexpr uint8_t kLongestSource = 250;
enum Case { kSame, kLower, kUpper, kFirstSwapped, kCases };

// The fewest bytes that are worth a quotation, of a whole value and of a part of one.
constexpr size_t kShortestWhole = 3, kShortestPart = 5;

bool is_lower(char byte) { return uint8_t(byte - 'a') < 26; }
bool is_upper(char byte) { return uint8_t(byte - 'A') < 26; }
char lower(char byte) { return char(byte + (is_upper(byte) ? 32 : 0)); }
char upper(char byte) { return char(byte - (is_lower(byte) ? 32 : 0)); }
char swapped(char byte) { return is_upper(byte) ? lower(byte) : upper(byte); }

// Returns the first mark before `end`, or `end`. The text must be followed by slack.
const char* find_mark(const char* text, const char* end) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  for (; text < end; text += 8) {
    uint64_t word;
    std::memcpy(&word, text, 8);
    if constexpr (std::endian::native == std::endian::big) word = __builtin_bswap64(word);
    word = (word & 0xF0 * kOnes) ^ kFirstQuotationMark * kOnes;  // a mark is now a zero
    if (uint64_t zeros = (word - kOnes) & ~word & 0x80 * kOnes) {
      return std::min(text + std::countr_zero(zeros) / 8, end);
    }
  }
  return end;
}

uint8_t hash_at(const char* text) {
  return uint8_t((text[0] | 32) * 59 + (text[1] | 32) * 13 + (text[2] | 32));
}

// Whether `at` is inside a word or a number. A capital after a small letter starts a new word.
bool is_inside_word(std::string_view text, size_t at) {
  if (!at || at >= text.size()) return false;
  auto is_small = [](char byte) { return is_lower(byte) || uint8_t(byte) >= 128; };
  char before = text[at - 1], after = text[at];
  if (is_digit(after)) return is_digit(before);
  return is_upper(before) ? is_upper(after) || is_small(after)
                          : is_small(before) && is_small(after);
}

// How many bytes at the start of `value` equal those of `source` in this case.
size_t common_length(std::string_view value, std::string_view source, int letter_case) {
  size_t length = 0;
  for (size_t most = std::min(value.size(), source.size()); length < most; ++length) {
    char byte = source[length];
    if (letter_case == kLower) byte = lower(byte);
    if (letter_case == kUpper) byte = upper(byte);
    if (letter_case == kFirstSwapped && !length) byte = swapped(byte);
    if (byte != value[length]) break;
  }
  return length;
}

void change_case(char* text, size_t size, int letter_case) {
  if (letter_case == kLower) std::transform(text, text + size, text, lower);
  if (letter_case == kUpper) std::transform(text, text + size, text, upper);
  if (letter_case == kFirstSwapped && size) *text = swapped(*text);
}

}  // namespace

void Quoter::set_source(size_t number, std::string_view text) {
  if (number >= sources_.size()) sources_.resize(number + 1);
  Source& source = sources_[number];
  if (text.size() > kLongestSource) text = {};
  if (text.data() == source.text.data() && text.size() == source.text.size()) return;
  source.text = text;
  source.first = {};
  for (size_t end = text.size(); end >= kShortestWhole; --end) {
    size_t at = end - kShortestWhole;
    if (is_inside_word(text, at)) continue;
    source.next[at] = std::exchange(source.first[hash_at(&text[at])], uint8_t(at + 1));
  }
}

// Only whole words are quoted. A letter that agrees by chance would make the quotation a rare one.
Quoter::Quotation Quoter::longest(std::string_view value, size_t at) const {
  constexpr int kMostTries = 8;
  Quotation best;
  for (size_t number = 0; number < sources_.size(); ++number) {
    const Source& source = sources_[number];
    size_t place = source.first[hash_at(&value[at])];
    for (int tries = kMostTries; place && tries--; place = source.next[place - 1]) {
      size_t start = place - 1;
      for (int i = 0; i < kCases; ++i) {
        int letter_case = i ^ last_case_;
        size_t length = common_length(value.substr(at), source.text.substr(start), letter_case);
        bool is_whole = length == source.text.size();
        while (
            !is_whole && length &&
            (is_inside_word(source.text, start + length) || is_inside_word(value, at + length))) {
          --length;
        }
        if (length > best.length && (is_whole || length >= kShortestPart)) {
          best = {number, start, length, letter_case};
        }
      }
    }
  }
  return best;
}

size_t Quoter::write(std::string_view value, std::string& out) {
  if (std::ranges::any_of(value, is_quotation_mark))
    throw Error("a value holds a control character");
  size_t copied = 0, quoted = 0;
  for (size_t at = 0; at + kShortestWhole <= value.size();) {
    auto [source, start, length, letter_case] = longest(value, at);
    if (!length) {
      ++at;
      continue;
    }
    size_t after = sources_[source].text.size() - start - length;
    out.append(value.substr(copied, at - copied));
    out.append(
        {char(kFirstQuotationMark + kCases * source + letter_case), char(~start), char(~after)});
    last_case_ = letter_case;
    quoted += length;
    copied = at += length;
  }
  put_string(out, value.substr(copied));
  return quoted;
}

Entries expand_quotations(const Entries& stored, std::span<const uint32_t> indexes,
                          std::vector<QuotedSource> sources, uint32_t size) {
  Entries entries;
  entries.starts.reserve(indexes.size() + 1);
  size_t used = 0;
  // The text grows with what is really written, and not with what the archive declares.
  auto make_room = [&](size_t more) {
    if (more > size - used) damaged("a stream unfolds beyond its size");
    if (used + more + kSlack > entries.text.size()) [[unlikely]] {
      entries.text.resize(std::min<size_t>(size, 2 * used + more + 4 * stored.text.size()) +
                          kSlack);
    }
    used += more;
    return entries.text.data() + used - more;
  };
  auto expand = [&](const char* quotation, uint32_t index) {
    size_t mark = uint8_t(quotation[0] - kFirstQuotationMark);
    size_t start = uint8_t(~quotation[1]), after = uint8_t(~quotation[2]);
    if (mark / kCases >= sources.size()) damaged("a quotation has no source");
    auto& [values, source] = sources[mark / kCases];
    uint32_t number = values.number_for(index);
    if (number == kAbsent) damaged("a quotation has no source");
    std::string_view quoted = source->value(number);
    if (start + after > quoted.size()) damaged("a quotation is longer than its source");
    size_t length = quoted.size() - start - after;
    char* to = make_room(length);
    put_text(to, quoted.substr(start, length));
    change_case(to, length, int(mark % kCases));
  };

  for (uint32_t i = 0; i < indexes.size(); ++i) {
    std::string_view value = stored.value(i);
    for (const char *next = value.data(), *end = next + value.size();; next += 3) {
      const char* mark = find_mark(next, end);
      size_t length = size_t(mark - next) + (mark == end);  // the end has its NUL
      put_text(make_room(length), {next, length});
      if ((next = mark) == end) break;
      if (end - mark < 3) damaged("a quotation is cut short");
      expand(mark, indexes[i]);
    }
    entries.starts.push_back(uint32_t(used));
  }
  if (used < size) damaged("a stream is shorter than its size");
  entries.text.resize(used);
  entries.text.append(kSlack, 0);
  return entries;
}

}  // namespace fslp::archive
