// The entries of a property list's dict, which are a <key> element and the value element after it.
//
// Where the order in a dict is free, only something in the value itself can tie it to its key. So
// the value gets the key's text as one more attribute, in a namespace that no document can name.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "laws/tree.hpp"

namespace fslp {

inline constexpr std::string_view kPlistKeySpace = "\xEF\xBF\xBE";  // U+FFFE

inline bool is_plist_key_attribute(const Item& item) { return item.space == kPlistKeySpace; }

inline bool is_plain_element(const Item& item, std::string_view name) {
  return item.name == name && item.kind == Kind::Element && item.space.empty();
}

inline bool is_plist_dict(const Item& item) { return is_plain_element(item, "dict"); }

// Watches the items on their way to a tree, and adds those attributes.
class PlistKeys {
 public:
  // Call after tree.open(item).
  void opened(const Item& item, Tree& tree) {
    ++depth_;
    if (!dicts_.empty()) opened_in_dict(item, tree);
    if (is_plist_dict(item)) dicts_.push_back({depth_, bool(item.marks & kUnordered)});
  }

  void leaf(const Item& item) {
    if (state_ != State::InKey || item.kind == Kind::Attribute) return;
    // A key has at most one child, and that is a text.
    if (item.kind != Kind::Text || !key_.empty()) state_ = State::NoKey;
    key_ = item.value;
    is_blank_ = item.blank;
  }

  void closed(bool drop_blanks) {
    if (!dicts_.empty()) {
      state_ = state_ == State::InKey ? State::AfterKey : State::NoKey;
      if (drop_blanks && is_blank_) key_.clear();
      if (dicts_.back().depth == depth_) dicts_.pop_back();
    }
    --depth_;
  }

  // Whether the next items may belong to an entry, and must therefore all be shown to this.
  bool in_dict() const { return !dicts_.empty(); }

 private:
  enum class State { NoKey, InKey, AfterKey };
  struct Dict {
    size_t depth;
    bool unordered;
  };

  static bool is_value(const Item& item) {
    constexpr std::string_view kNames[] = {"string", "integer", "real",  "true", "false",
                                           "date",   "data",    "array", "dict"};
    return std::ranges::any_of(kNames, [&](auto name) { return is_plain_element(item, name); });
  }

  void opened_in_dict(const Item& item, Tree& tree) {
    bool is_free = dicts_.back().unordered || item.marks & kRecord;
    if (state_ == State::AfterKey && is_free && !item.spliced && is_value(item)) {
      Item key;
      key.kind = Kind::Attribute, key.named = true;
      key.name = "key", key.space = kPlistKeySpace, key.value = key_, key.line = item.line;
      tree.leaf(key);
    }
    bool is_key = dicts_.back().depth + 1 == depth_ && is_plain_element(item, "key");
    state_ = is_key ? State::InKey : State::NoKey;
    key_.clear();
  }

  size_t depth_ = 0;
  std::vector<Dict> dicts_;  // the open ones
  State state_ = State::NoKey;
  std::string key_;
  bool is_blank_ = false;
};

}  // namespace fslp
