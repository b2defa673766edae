// Which nodes are plain: their digest follows from their label and their children's digests alone.
//
// The normalizer acts on the flags that these functions give it, and digest/block_fold leaves to
// the normalizer each node whose flags are not plain. So a new special case starts here, as a flag.
#pragma once

#include "core/text.hpp"
#include "formats/xml/namespaces.hpp"
#include "laws/plist.hpp"
#include "laws/qnames.hpp"

namespace fslp {

// What a parent must know of a child. The flags of all its children are joined with |. The low byte
// is left free for the caller.
using ChildFlags = uint16_t;
inline constexpr ChildFlags kRewritten = 1 << 8;  // the normalizer changes or adds something
inline constexpr ChildFlags kBlank = 1 << 9, kWords = 1 << 10;  // the two sorts of text
inline constexpr ChildFlags kTags = 1 << 11;  // around which blanks are indentation
inline constexpr ChildFlags kDroppedComment = 1 << 12;
inline constexpr ChildFlags kSpaceAttribute = 1 << 13;  // xml:space
inline constexpr ChildFlags kBlankBelow = 1 << 14;      // a blank at any depth

constexpr bool is_dropped(Kind kind, bool keeps_comments) {
  return kind == Kind::Namespace || (kind == Kind::Comment && !keeps_comments);
}

constexpr ChildFlags flags_of_kind(Kind kind, bool keeps_comments) {
  if (kind == Kind::Comment) return keeps_comments ? kTags : kTags | kDroppedComment;
  return kind == Kind::Element ? kTags : 0;
}

inline ChildFlags flags_of_text(std::string_view text) {
  bool blank = text.empty() || (uint8_t(text.front()) <= ' ' && is_blank(text));
  return blank ? kBlank | kBlankBelow : kWords;
}

// `qnames` are those of the attribute's element.
inline ChildFlags flags_of_attribute(const Item& attribute, QNameAttributes qnames) {
  if (qnames.has(attribute.space, attribute.name)) return kRewritten;
  bool is_space = attribute.space.size() == kXmlNamespace.size() && attribute.name == "space" &&
                  attribute.space == kXmlNamespace;
  return is_space ? kSpaceAttribute : 0;
}

inline bool rewrites_children(const Item& node) { return is_plist_dict(node); }

// Whether the blanks among children with these flags are indentation.
constexpr bool drops_blanks(ChildFlags children) { return (children & (kTags | kWords)) == kTags; }

// Whether children with these flags are just their digests, without the blanks. An xml:space
// further up needs no check: under it, the normalizer declines all digests.
constexpr bool is_plain(ChildFlags children) {
  bool keeps_blank = (children & kBlank) && !drops_blanks(children);
  bool may_preserve = (children & kSpaceAttribute) && (children & kBlankBelow);
  bool joins_texts = (children & kWords) && (children & kDroppedComment);
  return !(children & kRewritten) && !keeps_blank && !may_preserve && !joins_texts;
}

}  // namespace fslp
