// %YAML and %TAG, and the tags that they abbreviate. All errors are thrown with no place.
#pragma once

#include <string>
#include <string_view>

#include "core/text.hpp"

namespace fslp {

class YamlDirectives {
 public:
  explicit YamlDirectives(bool always_1_1) : always_1_1_(always_1_1) {}

  // A line that starts with '%', without its comment. It is about the next document.
  void add(std::string_view line);
  void start_document();

  bool is_1_1() const { return is_1_1_; }
  // Gives the tag that is written as `written` with its handle and its escapes resolved.
  void expand(std::string_view written, std::string& tag) const;

 private:
  struct Settings {
    std::string version;
    TextMap<std::string> prefixes;  // by handle
  };

  bool always_1_1_, is_1_1_ = false;
  Settings current_, next_;
};

}  // namespace fslp
