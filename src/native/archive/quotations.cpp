#include "archive/quotations.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "core/compiler.hpp"

namespace fslp::archive {
namespace {

// A quotation is a mark, which names its source and its case, and then how many bytes it leaves out
// at the start and at the end of the quoted value. Those two are subtracted from 255, so that the
// common ones are neither marks of a pattern nor digits.
enum Case { kSame, kLower, kUpper, kFirstSwapped, kCases };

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
    if constexpr (std::endian::native == std::endian::big) word = byte_swapped(word);
    word = (word & 0xF0 * kOnes) ^ kFirstQuotationMark * kOnes;  // a mark is now a zero
    if (uint64_t zeros = (word - kOnes) & ~word & 0x80 * kOnes) {
      return std::min(text + std::countr_zero(zeros) / 8, end);
    }
  }
  return end;
}

void change_case(char* text, size_t size, int letter_case) {
  if (letter_case == kLower) std::transform(text, text + size, text, lower);
  if (letter_case == kUpper) std::transform(text, text + size, text, upper);
  if (letter_case == kFirstSwapped && size) *text = swapped(*text);
}

}  // namespace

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
