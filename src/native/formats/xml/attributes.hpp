// The attributes of one start tag, from their spelling to their values.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "formats/xml/dtd.hpp"
#include "formats/xml/namespaces.hpp"

namespace fslp {

class TagAttributes {
 public:
  struct Attribute {
    QName name;
    std::string_view raw, value;
    bool is_plain;        // it has no reference, tab or line end, so that `raw` is its value
    bool is_declaration;  // of a namespace
    bool in_input;        // neither a default nor in an entity's text
    bool needs_dtd = false;

    std::string_view declared_prefix() const {
      return name.local_start ? name.local() : std::string_view();
    }
  };

  const std::vector<Attribute>& all() const { return attributes_; }
  bool has_declarations() const { return has_declarations_; }

  void clear() {
    attributes_.clear();
    next_check_ = kFirstCheck;
    name_filter_ = 0;
    all_plain_ = true;
    has_declarations_ = may_repeat_ = false;
  }

  void add(const QName& name, std::string_view raw, bool is_plain, bool in_input) {
    bool is_declaration = (name.local_start ? name.prefix() : name.written) == "xmlns";
    attributes_.emplace_back() = {name, raw, raw, is_plain, is_declaration, in_input};
    all_plain_ &= is_plain;
    has_declarations_ |= is_declaration;
    // Each local name sets one of 64 bits. Only where two set the same one can a name be repeated.
    std::string_view local = name.local();
    uint64_t bit = uint64_t(1) << (local.size() + 5 * local.front() + 11 * local.back()) % 64;
    may_repeat_ |= bool(name_filter_ & bit);
    name_filter_ |= bit;
    if (attributes_.size() == next_check_) [[unlikely]]
      check_written_names();
  }

  // Resolves the references in the values, and adds the defaults that `dtd` has for the element.
  void resolve_values(std::string_view element, Dtd& dtd) {
    const Dtd::AttributeList* list = dtd.attributes_of(element);
    if (list || !all_plain_) resolve_each(list, dtd);
  }

  // Throws if two attributes have one name, also by two prefixes for one namespace.
  void check_unique(Namespaces& namespaces, const char* tag) {
    if (may_repeat_) compare_names(&namespaces, tag);
  }

 private:
  static constexpr size_t kFirstCheck = 1 << 16;

  // A packed file can repeat one attribute without end, so a long tag is checked as it grows.
  [[gnu::noinline]] void check_written_names() {
    next_check_ *= 4;
    if (attributes_.back().in_input) compare_names(nullptr, nullptr);
  }

  [[gnu::noinline]] void resolve_each(const Dtd::AttributeList* list, Dtd& dtd) {
    if (values_.size() < attributes_.size()) values_.resize(attributes_.size());
    if (list && given_in_.size() < list->declared.size()) given_in_.resize(list->declared.size());
    ++tags_;
    for (size_t i = 0; i < attributes_.size(); ++i) {
      Attribute& attribute = attributes_[i];
      bool is_tokenized = false;
      if (list) {
        if (auto found = list->index.find(attribute.name.written); found != list->index.end()) {
          is_tokenized = list->declared[found->second].is_tokenized;
          given_in_[found->second] = tags_;
        }
      }
      if (attribute.is_plain && !is_tokenized) continue;
      values_[i].clear();
      attribute.needs_dtd =
          dtd.append_attribute(attribute.raw, attribute.in_input, is_tokenized, values_[i]);
      attribute.value = values_[i];
    }
    if (list) add_defaults(*list, dtd);
  }

  void add_defaults(const Dtd::AttributeList& list, Dtd& dtd) {
    for (size_t i : list.with_default) {
      if (given_in_[i] == tags_) continue;
      const Dtd::Attribute& declared = list.declared[i];
      dtd.charge(declared.name.size() + declared.default_value->size());
      add(QName::split(declared.name), *declared.default_value, true, false);
    }
  }

  // Without `namespaces`, the names are compared as they are written.
  [[gnu::noinline]] void compare_names(Namespaces* namespaces, const char* tag) {
    names_.clear();
    Node node;
    for (const Attribute& attribute : attributes_) {
      node.name = attribute.name.written, node.space = {};
      if (namespaces && !attribute.is_declaration) namespaces->resolve(attribute.name, node);
      names_.push_back({node.name, node.space, &attribute});
    }
    // Sorting by length first compares hardly any bytes.
    auto key = [](const Name& name) {
      return std::tuple(name.local.size(), name.local, name.space);
    };
    std::ranges::sort(names_, {}, key);
    auto repeat = std::ranges::adjacent_find(names_, {}, key);
    if (repeat == names_.end()) return;
    const Attribute& later = *std::max(repeat[0].attribute, repeat[1].attribute);
    throw SyntaxError("duplicate attribute '" + std::string(later.name.written) + "'",
                      later.in_input ? later.name.written.data() : tag);
  }

  struct Name {
    std::string_view local, space;
    const Attribute* attribute;
  };

  std::vector<Attribute> attributes_;
  size_t next_check_ = kFirstCheck;
  uint64_t name_filter_ = 0;
  bool all_plain_ = true, has_declarations_ = false, may_repeat_ = false;
  std::vector<std::string> values_;
  std::vector<uint64_t> given_in_;  // the number of the latest tag with each declared attribute
  uint64_t tags_ = 0;
  std::vector<Name> names_;
};

}  // namespace fslp
