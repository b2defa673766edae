#include "archive/read/text_checks.hpp"

#include <algorithm>

#include "core/number.hpp"
#include "core/text.hpp"
#include "core/text_index.hpp"
#include "formats/unescape.hpp"

namespace fslp::archive {
namespace {

bool is_number(std::string_view text) {
  return is_json_number(text) || text == "NaN" || text == "Infinity" || text == "-Infinity";
}

// The same, but without a loop over the bytes of a usual number. `text` must be followed by slack.
bool is_number_with_slack(std::string_view text) {
  if (text.size() >= kSlack) return is_number(text);
  auto others_in = [](const char* p) { return bits_of(load<fslp::Block>(p) - '0' > 9); };
  uint32_t others = others_in(text.data()) | others_in(text.data() + sizeof(fslp::Block)) << 16;
  size_t first = text.data()[0] == '-';
  others &= ~uint32_t(first);
  size_t point = size_t(std::countr_zero(others));  // or the NUL
  size_t next = size_t(std::countr_zero(others & (others - 1)));
  bool has_integer = (point > first) & ((text.data()[first] != '0') | (point == first + 1));
  bool has_fraction = (text.data()[point] == '.') & (next == text.size()) & (next > point + 1);
  return (has_integer & ((point == text.size()) | has_fraction)) || is_number(text);
}

// These bytes are rare, so one search through all entries costs far less than one in each.
bool mark_byte(const Entries& entries, char byte, Checks check, std::span<Checks> marks) {
  std::string_view text = without_slack(entries.text);
  uint32_t next = 0;  // entry
  for (size_t at; (at = text.find(byte, entries.starts[next])) != text.npos;) {
    while (entries.starts[++next] <= at) {
    }
    marks[next - 1] |= check;
  }
  return next > 0;
}

}  // namespace

Checks check_for(Kind kind) {
  if (is_value(kind)) return kind == Kind::Number ? kNoNumber : kEscape;
  return kind == Kind::Attribute || kind == Kind::Namespace ? kInAttribute : kReference;
}

bool mark_for_check(const Entries& entries, Checks check, std::span<Checks> marks) {
  bool any = false;
  if (check == kNoNumber) {
    for (uint32_t entry = 0; entry < entries.entry_count(); ++entry) {
      if (is_number_with_slack(entries.entry(entry))) continue;
      marks[entry] |= check;
      any = true;
    }
    return any;
  }
  std::string_view bytes = check == kEscape ? "\\" : check == kReference ? "&<\r" : "&<\r\n\t";
  for (char byte : bytes) any |= mark_byte(entries, byte, check, marks);
  return any;
}

void require_utf8(std::string_view text) {
  if (valid_length(text, Characters::Unicode) != text.size()) damaged("a text is not UTF-8");
}

std::string_view checked_value(Kind kind, std::string_view raw, std::string& scratch) {
  if (kind == Kind::Number && !is_number(raw)) damaged("a number is not one");
  try {
    return unescape(kind, raw, scratch);
  } catch (const Error&) {
    damaged("a value has an impossible escape");
  }
}

}  // namespace fslp::archive
