#include "laws/qnames.hpp"

#include "core/error.hpp"
#include "core/text.hpp"

namespace fslp {
namespace {

constexpr size_t kFreeBytes = 1 << 20;  // that the namespace URIs may add to one value

struct Vocabulary {
  std::string_view space;
  const char* local;   // attributes without a namespace, on the vocabulary's own elements
  const char* global;  // attributes in its namespace, on any element
};

constexpr Vocabulary kVocabularies[] = {
    {kSchemaInstance, nullptr, "type"},
    {"http://www.w3.org/2001/XMLSchema",
     "type base ref refer itemType memberTypes substitutionGroup notQName defaultAttributes", ""},
    {"http://www.w3.org/2007/XMLSchema-versioning", nullptr,
     "typeAvailable typeUnavailable facetAvailable facetUnavailable"},
    // WSDL 1.1 and its SOAP bindings.
    {"http://schemas.xmlsoap.org/wsdl/", "type element message binding", "arrayType"},
    {"http://schemas.xmlsoap.org/wsdl/soap/", "message", ""},
    {"http://schemas.xmlsoap.org/wsdl/soap12/", "message", ""},
    // WSDL 2.0, in which `type` is a URI, and its adjuncts.
    {"http://www.w3.org/ns/wsdl", "element ref extends interface binding", ""},
    {"http://www.w3.org/ns/wsdl/soap", "element", "code subcodes"},
    {"http://www.w3.org/ns/wsdl/http", "type", ""},
    {"http://www.w3.org/ns/wsdl-extensions", nullptr, "interface binding"},
};

const Vocabulary* vocabulary_of(std::string_view space) {
  for (const Vocabulary& vocabulary : kVocabularies) {
    if (vocabulary.space == space) return &vocabulary;
  }
  return nullptr;
}

void append_resolved(std::string_view name, const Locator& locator, std::string& resolved) {
  size_t colon = name.find(':'), local = colon == name.npos ? 0 : colon + 1;
  const std::string* uri = locator.lookup(name.substr(0, local ? colon : 0));
  if (!colon || !uri || uri->empty()) return void(resolved.append(name));
  resolved.append(kQualified).append(*uri).append(kQualified).append(name.substr(local));
}

}  // namespace

[[gnu::noinline]] const char* QNameAttributes::names_in(std::string_view element_space) {
  const Vocabulary* vocabulary = vocabulary_of(element_space);
  return vocabulary ? vocabulary->local : nullptr;
}

[[gnu::noinline]] bool QNameAttributes::is_listed(std::string_view names, std::string_view name) {
  bool found = false;
  for_qnames(names, [&](std::string_view, std::string_view listed) { found |= listed == name; });
  return found;
}

[[gnu::noinline]] bool QNameAttributes::is_global(std::string_view space, std::string_view name) {
  const Vocabulary* vocabulary = vocabulary_of(space);
  return vocabulary && is_listed(vocabulary->global, name);
}

void resolve_qnames(const Node& attribute, const Locator& locator, std::string& resolved) {
  std::string names;
  append_collapsed(attribute.value, is_space, names);
  resolved.clear();
  // An xsi:type is one name even if it holds a space. Stored digests depend on that.
  if (attribute.space == kSchemaInstance) return append_resolved(names, locator, resolved);
  if (names.empty()) return;
  for_qnames(names, [&](std::string_view, std::string_view name) {
    if (resolved.size() > kFreeBytes + 100 * names.size()) {
      throw Error("the names in this value expand to more than 100 times their size");
    }
    if (!resolved.empty()) resolved += ' ';
    // Keywords such as #any and ##defined are not names.
    name.starts_with('#') ? void(resolved.append(name)) : append_resolved(name, locator, resolved);
  });
}

}  // namespace fslp
