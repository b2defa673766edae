#include "formats/xml/syntax.hpp"

#include <algorithm>
#include <cstring>
#include <optional>
#include <utility>

#include "core/error.hpp"

namespace fslp {
namespace {

using Range = std::pair<uint32_t, uint32_t>;

// Productions 4 and 4a of the specification, beyond ASCII.
constexpr Range kNameStarts[] = {{0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x2FF},
                                 {0x370, 0x37D},   {0x37F, 0x1FFF},  {0x200C, 0x200D},
                                 {0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF},
                                 {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
constexpr Range kOtherNameParts[] = {{0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}};

bool fits_name(uint32_t code, bool at_start) {
  if (code < 0x80) {
    return code == ':' || (at_start ? is_ascii_name_start : is_ascii_name_part)(int(code));
  }
  auto holds = [code](Range range) { return range.first <= code && code <= range.second; };
  return std::ranges::any_of(kNameStarts, holds) ||
         (!at_start && std::ranges::any_of(kOtherNameParts, holds));
}

std::string_view take_name_characters(const char*& p, bool any_start) {
  const char* start = p;
  while (fits_name(decode_utf8(p), p == start && !any_start)) p += utf8_length(p);
  if (p == start || !*p) throw Unexpected{p};
  return between(start, p);
}

// One `name="value"` of the XML declaration, with the white space before it.
std::optional<std::string_view> take_setting(const char*& p, std::string_view name) {
  const char* next = skip_space(p);
  if (next == p || !take(next, name)) return {};
  expect(p = skip_space(next), '=');
  p = skip_space(p);
  if (!is_quote(*p)) throw Unexpected{p};
  const char* quote = p++;
  while (is_ascii_name_part(*p)) ++p;
  expect(p, *quote);
  return between(quote + 1, p - 1);
}

}  // namespace

std::string_view take_until(const char*& p, std::string_view terminator) {
  for (const char* start = p;; ++p) {
    const char* stop = std::strchr(p, terminator[0]);
    if (!stop) throw Unexpected{p + std::strlen(p)};
    if (take(p = stop, terminator)) return between(start, stop);
  }
}

std::string_view take_quoted(const char*& p) {
  if (!is_quote(*p)) throw Unexpected{p};
  std::string_view quote(p++, 1);
  return take_until(p, quote);
}

bool is_name(std::string_view text) {
  for (size_t at = 0; at < text.size();) {
    char character[4] = {};
    text.copy(character, sizeof character, at);
    if (!utf8_length(character) || !fits_name(decode_utf8(character), at == 0)) return false;
    at += size_t(utf8_length(character));
  }
  return !text.empty();
}

std::string_view take_name(const char*& p) { return take_name_characters(p, false); }
std::string_view take_name_token(const char*& p) { return take_name_characters(p, true); }

std::string_view take_comment(const char*& p) {
  std::string_view text = take_until(p, "--");
  if (*p && *p != '>') throw SyntaxError("a comment may not hold '--'", p - 2);
  expect(p, '>');
  return text;
}

Instruction take_instruction(const char*& p) {
  std::string_view target = take_name(p);
  if (equals_ignoring_case(target, "xml")) {
    throw SyntaxError(target == "xml" ? "the XML declaration must be the first thing in the file"
                                      : "the XML declaration is written <?xml, in lower case",
                      target.data() - 2);
  }
  if (take(p, "?>")) return {target, between(p - 2, p - 2)};
  expect_space(p);
  return {target, take_until(p, "?>")};
}

bool take_xml_declaration(const char*& p, XmlDeclaration& declaration) {
  const char* next = p;
  if (!take(next, "<?") || take_name(next) != "xml") return false;
  auto version = take_setting(next, "version");
  if (!version) throw SyntaxError("the XML declaration must start with its version", p);
  auto encoding = take_setting(next, "encoding");
  if (encoding && (!is_ascii_name_start(*encoding->data()) || encoding->starts_with('_'))) {
    throw Unexpected{encoding->data()};
  }
  std::string_view standalone = take_setting(next, "standalone").value_or("no");
  if (standalone != "yes" && standalone != "no") {
    throw SyntaxError("standalone must be 'yes' or 'no'", standalone.data());
  }
  if (!take(next = skip_space(next), "?>")) throw Unexpected{next};
  declaration = {version == "1.1", standalone == "yes"};
  p = next;
  return true;
}

}  // namespace fslp
