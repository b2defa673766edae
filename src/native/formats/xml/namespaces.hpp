// The namespace prefixes in force at one position of an XML document.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/events.hpp"
#include "core/text.hpp"
#include "formats/xml/syntax.hpp"

namespace fslp {

inline constexpr std::string_view kXmlNamespace = "http://www.w3.org/XML/1998/namespace";

// The name of an element or attribute as it is written: a local name, perhaps after a prefix.
struct QName {
  std::string_view written;
  size_t local_start = 0;  // after the colon, if there is one

  // `name` is a name of XML, in which colons may stand anywhere.
  static QName split(std::string_view name) {
    size_t colon = name.find(':');
    if (colon == name.npos) return {name};
    if (!colon || name.rfind(':') != colon || !is_name(name.substr(colon + 1))) {
      throw Error("the name '" + std::string(name) + "' has a misplaced colon");
    }
    return {name, colon + 1};
  }

  std::string_view prefix() const { return {written.data(), local_start - bool(local_start)}; }
  std::string_view local() const {
    return {written.data() + local_start, written.size() - local_start};
  }
};

class Namespaces {
 public:
  Namespaces() : unprefixed_(&prefixes_[""]) { bind("xml", kXmlNamespace, 0), declared_.clear(); }
  Namespaces(const Namespaces&) = delete;  // it points into itself

  void bind(std::string_view prefix, std::string_view uri, size_t depth) {
    if (prefix == "xmlns" || (prefix == "xml") != (uri == kXmlNamespace) ||
        uri == "http://www.w3.org/2000/xmlns/") {
      throw Error("the prefixes 'xml' and 'xmlns' and their namespaces are reserved");
    }
    if (uri.empty() && !prefix.empty()) {
      throw Error("the prefix '" + std::string(prefix) + "' is bound to an empty namespace");
    }
    if (uri.size() > kLongestUri) {
      throw Error("a namespace URI is longer than " + std::to_string(kLongestUri) + " bytes");
    }
    Prefix& entry = prefixes_[std::string(prefix)];
    entry.bindings.push_back({std::string(uri), {}});
    declared_.push_back({&entry, depth});
  }

  // Ends the bindings that were made at `depth`.
  void leave(size_t depth) {
    for (; !declared_.empty() && declared_.back().second == depth; declared_.pop_back()) {
      declared_.back().first->bindings.pop_back();
    }
  }

  // From now on a prefix may be unbound, because a DTD that is not read may bind it. Its namespace
  // is then an unresolved reference that names the prefix, so that it compares by the prefix.
  void allow_unbound_prefixes() { allows_unbound_ = true; }

  const std::string* lookup(std::string_view prefix) const {
    auto found = prefixes_.find(prefix);
    if (found == prefixes_.end() || found->second.bindings.empty()) return nullptr;
    return &found->second.bindings.back().uri;
  }

  // Sets the name, prefix and namespace of an element or attribute.
  void resolve(const QName& name, Node& node) {
    node.name = name.local();
    node.prefix = name.prefix();
    if (name.local_start) return set_space(binding_of(node.prefix), node);
    if (node.kind == Kind::Element && !unprefixed_->bindings.empty()) {
      return set_space(unprefixed_->bindings.back(), node);
    }
    node.space = {};
    node.space_memo = nullptr;
  }

 private:
  static constexpr size_t kLongestUri = 8192;  // every name in the namespace costs its length

  struct Binding {
    std::string uri;
    TextMemo memo;
  };
  struct Prefix {
    std::vector<Binding> bindings;  // the innermost last
    std::unique_ptr<Binding> unbound;
  };

  static void set_space(Binding& binding, Node& node) {
    std::string_view uri = binding.uri;
    node.space = uri, binding.memo.text = uri;
    node.space_memo = &binding.memo;
  }

  Binding& binding_of(std::string_view prefix) {
    auto*& entry = recent_[uint8_t(prefix.front() + 3 * prefix.back()) % recent_.size()];
    if (!entry || !same_text(entry->first, prefix)) {
      auto found = prefixes_.find(prefix);
      entry = &*(found != prefixes_.end() ? found : prefixes_.emplace(prefix, Prefix()).first);
    }
    Prefix& known = entry->second;
    return known.bindings.empty() ? unbound(entry->first, known) : known.bindings.back();
  }

  [[gnu::noinline]] Binding& unbound(const std::string& prefix, Prefix& entry) const {
    if (!allows_unbound_ || prefix == "xmlns") {
      throw Error("unbound prefix '" + prefix + "'; declare it with xmlns:" + prefix);
    }
    if (!entry.unbound) {
      entry.unbound.reset(new Binding{std::string(kUnresolved) + "xmlns:" + prefix + ";", {}});
    }
    return *entry.unbound;
  }

  TextMap<Prefix> prefixes_;
  std::array<TextMap<Prefix>::value_type*, 32> recent_{};  // saves most searches of `prefixes_`
  Prefix* unprefixed_;
  std::vector<std::pair<Prefix*, size_t>> declared_;  // with their depths
  bool allows_unbound_ = false;
};

}  // namespace fslp
