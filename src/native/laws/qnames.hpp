// Attributes whose values are qualified names, which compare by namespace URI and not by prefix.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace fslp {

// In a resolved value, this stands before and after each namespace URI. It is U+FFFE, which no XML
// document can contain.
inline constexpr std::string_view kQualified = "\xEF\xBF\xBE";
inline constexpr std::string_view kSchemaInstance = "http://www.w3.org/2001/XMLSchema-instance";

// The attributes of one element that XML Schema or WSDL define as qualified names.
class QNameAttributes {
 public:
  QNameAttributes() = default;
  explicit QNameAttributes(std::string_view element_space)
      : names_(element_space.empty() ? nullptr : names_in(element_space)) {}

  bool has(std::string_view space, std::string_view name) const {
    return space.empty() ? names_ && is_listed(names_, name) : is_global(space, name);
  }

 private:
  static const char* names_in(std::string_view element_space);
  static bool is_listed(std::string_view names, std::string_view name);
  static bool is_global(std::string_view space, std::string_view name);

  const char* names_ = nullptr;  // those without a namespace
};

// Sets `resolved` to the attribute's value with each prefix replaced by its namespace URI. A name
// whose prefix is unbound stays as it is.
void resolve_qnames(const Node& attribute, const Locator& locator, std::string& resolved);

// Calls `visit(namespace URI, rest)` for each name of a resolved value. The URI may be empty.
template <class Visit>
void for_qnames(std::string_view value, Visit visit) {
  for (;;) {
    std::string_view space;
    if (value.starts_with(kQualified)) {
      size_t end = value.find(kQualified, kQualified.size());
      space = value.substr(kQualified.size(), end - kQualified.size());
      value.remove_prefix(end + kQualified.size());
    }
    size_t end = value.find(' ');
    visit(space, value.substr(0, end));
    if (end == value.npos) return;
    value.remove_prefix(end + 1);
  }
}

}  // namespace fslp
