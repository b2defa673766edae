// The namespace prefixes in force at one place of an XML document.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/events.hpp"
#include "core/text.hpp"
#include "formats/expat.hpp"

namespace fslp {

inline constexpr std::string_view kXmlNamespace = "http://www.w3.org/XML/1998/namespace";

class Namespaces {
 public:
  Namespaces() : unprefixed_(&bound_[""]) { bound_["xml"].emplace_back(kXmlNamespace); }

  void bind(std::string_view prefix, std::string_view uri, size_t depth) {
    if (prefix == "xmlns" || (prefix == "xml") != (uri == kXmlNamespace) ||
        uri == "http://www.w3.org/2000/xmlns/") {
      throw Error("the prefixes 'xml' and 'xmlns' and their namespaces are reserved");
    }
    if (!prefix.empty() && !is_part(prefix)) throw misplaced_colon("xmlns:" + std::string(prefix));
    if (uri.empty() && !prefix.empty()) {
      throw Error("the prefix '" + std::string(prefix) + "' is bound to an empty namespace");
    }
    if (uri.size() > kLongestUri) {
      throw Error("a namespace URI is longer than " + std::to_string(kLongestUri) + " bytes");
    }
    Uris& uris = bound_[std::string(prefix)];
    uris.emplace_back(uri);
    declared_.push_back({&uris, depth});
  }

  // Ends the bindings that were made at `depth`.
  void leave(size_t depth) {
    for (; !declared_.empty() && declared_.back().second == depth; declared_.pop_back()) {
      declared_.back().first->pop_back();
    }
  }

  const std::string* lookup(std::string_view prefix) const {
    const Uris* uris = unprefixed_;
    if (!prefix.empty()) {
      auto found = bound_.find(prefix);
      if (found == bound_.end()) return nullptr;
      uris = &found->second;
    }
    return uris->empty() ? nullptr : &uris->back();
  }

  // Sets the name, prefix and namespace of an element or attribute from the name as written.
  void resolve(std::string_view written, Node& node) const {
    size_t colon = 0;
    while (colon < written.size() && written[colon] != ':') ++colon;
    node.name = written;
    node.prefix = node.space = {};
    if (colon == written.size()) {
      if (node.kind == Kind::Element && !unprefixed_->empty()) node.space = unprefixed_->back();
      return;
    }
    node.prefix = written.substr(0, colon);
    node.name = written.substr(colon + 1);
    if (!colon || !is_part(node.name)) throw misplaced_colon(written);
    const std::string* uri = lookup(node.prefix);
    if (!uri) {
      std::string prefix(node.prefix);
      throw Error("unbound prefix '" + prefix + "'; declare it with xmlns:" + prefix);
    }
    node.space = *uri;
  }

 private:
  static constexpr size_t kLongestUri = 8192;  // every name in the namespace costs its length

  static Error misplaced_colon(std::string_view name) {
    return Error("the name '" + std::string(name) + "' has a misplaced colon");
  }

  // Whether `name` may follow the colon of a name. Expat knows no namespaces here, so to it the
  // start of that part is the middle of a name.
  bool is_part(std::string_view name) const {
    if (name.empty() || is_digit(name[0]) || name[0] == '-' || name[0] == '.') return false;
    if (name.find(':') != name.npos) return false;
    std::string_view first = name.substr(0, utf8_length(name.data()));
    if (first.size() < 2 || good_starts_.contains(first)) return true;
    try {
      ExpatCheck().check("<" + std::string(first) + "/>", true);
    } catch (const Error&) {
      return false;
    }
    return good_starts_.emplace(first).second;
  }

  using Uris = std::vector<std::string>;
  TextMap<Uris> bound_;
  mutable std::set<std::string, std::less<>> good_starts_;
  Uris* unprefixed_;
  std::vector<std::pair<Uris*, size_t>> declared_;
};

}  // namespace fslp
