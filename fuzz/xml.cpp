// The XML reader, what takes its events, and its agreement with expat.
#include "reading.hpp"

#include "expat.hpp"

namespace fslp {
namespace {

// We read any version number, and so do only the older releases of expat.
bool has_unusual_version(std::string_view input) {
  size_t quote = input.find_first_of("'\"");
  if (!input.starts_with("<?xml") || quote == input.npos) return false;
  return input.substr(quote + 1, 4) != std::string("1.0") + input[quote];
}

// Expat knows only the fourth edition's names, and does not read parameter entities. A character
// reference in a DTD can spell such a name, too.
bool expat_can_judge(std::string_view input) {
  auto has = [input](std::string_view part) { return input.find(part) != input.npos; };
  bool is_ascii = std::ranges::none_of(input, [](char c) { return c & 0x80; });
  bool is_wide = input.substr(0, 2).find('\0') != input.npos;  // expat would take it for UTF-16
  return is_ascii && !is_wide && !(has("<!DOCTYPE") && (has("%") || has("&#")));
}

void check_against_expat(std::string_view input) {
  if (!expat_can_judge(input)) return;
  Transcript ours(Format::StrictXml, input, input.size());
  input.remove_prefix(std::min(input.find_first_not_of(" \t\r\n"), input.size()));
  if (ours.accepted) {
    require(has_unusual_version(input) || expat_accepts(input, false),
            "expat accepts what we accept");
  } else if (ours.cause.find(" than ") == ours.cause.npos) {  // not one of our limits
    require(!expat_accepts(input, true), "expat refuses what we refuse");
  }
}

}  // namespace
}  // namespace fslp

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string_view input(reinterpret_cast<const char*>(data), size);
  fslp::check_reading(fslp::Format::Xml, input);
  fslp::check_against_expat(input);
  return 0;
}
