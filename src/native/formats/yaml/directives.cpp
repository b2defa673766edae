#include "formats/yaml/directives.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "formats/unescape.hpp"
#include "formats/yaml/schema.hpp"

namespace fslp {
namespace {

// Each use of a handle is a copy of its prefix. docs/manual/yaml.md states this limit.
constexpr size_t kLongestPrefix = 256;

std::string_view take_word(std::string_view& line) {
  std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line.remove_prefix(std::min(line.find_first_not_of(" \t", word.size()), line.size()));
  return word;
}

// The "!", "!!" or "!name!" that starts a tag.
std::string_view handle_of(std::string_view tag) {
  auto is_in_name = [](char c) {
    return is_digit(c) || c == '-' || c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
  };
  auto end = std::find_if_not(tag.begin() + 1, tag.end(), is_in_name);
  return tag.substr(0, end != tag.end() && *end == '!' ? size_t(end - tag.begin()) + 1 : 1);
}

void append_unescaped(std::string_view uri, std::string& out) {
  for (size_t i = 0; i < uri.size(); ++i) {
    if (uri[i] != '%') {
      out += uri[i];
    } else if (i + 2 < uri.size() && hex_digit(uri[i + 1]) >= 0 && hex_digit(uri[i + 2]) >= 0) {
      out += char(hex_digit(uri[i + 1]) * 16 + hex_digit(uri[i + 2]));
      i += 2;
    } else {
      throw Error("a '%' in a tag needs two hexadecimal digits");
    }
  }
}

}  // namespace

void YamlDirectives::add(std::string_view line) {
  std::string_view name = take_word(line), first = take_word(line);
  if (name == "%YAML") {
    if (!next_.version.empty()) throw Error("this document already has a %YAML");
    bool is_known = first.size() > 2 && first.starts_with("1.") &&
                    std::ranges::all_of(first.substr(2), is_digit);
    if (!is_known) throw Error("the version " + std::string(first.substr(0, 20)) + " is unknown");
    if (!line.empty()) throw Error("only a version may follow %YAML");
    next_.version = first;
  } else if (name == "%TAG") {
    std::string_view prefix = take_word(line);
    if (!first.starts_with('!') || handle_of(first) != first || prefix.empty() || !line.empty()) {
      throw Error("expected a handle and a prefix, as in %TAG !e! tag:example.com,2000:");
    }
    if (prefix.size() > kLongestPrefix) {
      throw Error("the prefix of a %TAG may have " + std::to_string(kLongestPrefix) + " bytes");
    }
    auto [entry, is_new] = next_.prefixes.try_emplace(std::string(first));
    if (!is_new) throw Error("this document already has a %TAG for this handle");
    append_unescaped(prefix, entry->second);
  }
}

// In YAML 1.1, a document with no directives has those of the one before. Unity relies on that for
// its named handle. Libraries give "!" and "!!" their usual meaning back, and so do we.
void YamlDirectives::start_document() {
  if (is_1_1() && next_.version.empty() && next_.prefixes.empty()) {
    current_.prefixes.erase("!");
    current_.prefixes.erase("!!");
  } else {
    current_ = std::exchange(next_, {});
  }
  is_1_1_ = always_1_1_ || current_.version == "1.1";
}

void YamlDirectives::expand(std::string_view written, std::string& tag) const {
  tag.clear();
  if (written.empty()) return;
  if (written == "!") {
    tag = written;
  } else if (written.starts_with("!<")) {
    append_unescaped(written.substr(2, written.size() - 3), tag);
    if (tag.empty()) throw Error("invalid YAML: this tag is empty");
  } else {
    std::string_view handle = handle_of(written);
    if (auto found = current_.prefixes.find(handle); found != current_.prefixes.end()) {
      tag = found->second;
    } else if (handle.size() <= 2) {
      tag = handle == "!" ? handle : kStandardTagPrefix;
    } else {
      throw Error("invalid YAML: no %TAG before this document declares the handle of its tag");
    }
    append_unescaped(written.substr(handle.size()), tag);
  }
}

}  // namespace fslp
