#include "digest/block_fold.hpp"

#include "digest/node_hash.hpp"
#include "equality/plist.hpp"
#include "equality/qnames.hpp"
#include "formats/namespaces.hpp"

namespace fslp {
namespace {

using archive::Event, archive::Step;

// What a node shows of its parent: its role, and these.
using Signs = uint32_t;
constexpr Signs kRoles = 0xFF;
constexpr Signs kBlank = 1 << 8, kWords = 1 << 9;  // the two sorts of text
constexpr Signs kTags = 1 << 10;                   // around which white space is indentation
constexpr Signs kDroppedComment = 1 << 11;
constexpr Signs kMayPreserve = 1 << 12;  // it has or inherits an xml:space
constexpr Signs kSpecial = 1 << 13;      // it is for the normalizer

// Whether the children with these signs are just their digests, without the blanks.
bool is_plain(Signs signs, archive::Roles allowed) {
  bool is_indented = (signs & (kTags | kWords | kMayPreserve)) == kTags;
  bool joins_texts = (signs & (kWords | kDroppedComment)) == (kWords | kDroppedComment);
  bool is_special = signs & (kSpecial | (kRoles & ~Signs(allowed)));
  bool has_blank = signs & kBlank;
  // Without short cuts, since in a shuffled document these would be unpredictable branches.
  return !(is_special | joins_texts | (has_blank > is_indented));
}

Item item_of(const Node& node) {
  Item item;
  item.kind = node.kind, item.named = node.named, item.name = node.name, item.space = node.space;
  return item;
}

class BlockFold {
 public:
  BlockFold(const archive::Block& block, const PlainLaws& laws)
      : block_(block),
        laws_(laws),
        hash_(*laws.hash),
        values_(block),
        caches_(block.stream_count()) {
    for (const archive::Label& label : block.labels()) {
      if (label.traits.kind() == Kind::Element) spaces_(label.space);
    }
    for (const archive::Label& label : block.labels()) labels_.push_back(prepare(label));
  }

  archive::FoldedSubtrees run();

 private:
  enum class Action : uint8_t { Open, Drop, Constant, Stored, Resolved };
  struct Prepared {
    Block head;
    Block value;  // of a constant
    Signs signs;
    Action action;
    Kind kind;
    archive::Hazards hazard;
    archive::Roles allowed;  // as its children
    bool is_keyed, is_attribute, is_unordered, is_spelled;
    uint8_t stored_values;
  };
  struct Frame {
    Block head;
    Digest children, attributes;
    Signs signs;
    archive::Roles allowed;
    bool is_unordered;
    uint32_t first_event, values_before, blanks_before, folded_before;
  };
  // The hashed entries of a dictionary, each for the hazard that it was last read with.
  struct Cache {
    bool is_new = true;
    std::vector<Block> parts;
    std::vector<archive::Hazards> hazards;
  };

  Prepared prepare(const archive::Label& label);
  bool is_qname(const Node& attribute) const;
  bool take_value(const Prepared& label, Block& part);
  bool hash_value(Kind kind, std::string_view value, Block& part);
  Block take_key(Kind kind);

  void add(Frame& parent, Digest digest) const {
    Digest before = parent.is_unordered ? parent.children : times(parent.children, hash_.point());
    parent.children = plus(before, digest);
  }

  const archive::Block& block_;
  PlainLaws laws_;
  NodeHash hash_;
  archive::CheckedValues values_;
  Numbering<std::string_view> spaces_;  // of the elements
  std::vector<Prepared> labels_;
  std::vector<Cache> caches_;
  std::string name_scratch_, value_scratch_, number_scratch_;
};

BlockFold::Prepared BlockFold::prepare(const archive::Label& label) {
  archive::Traits traits = label.traits;
  Node node = archive::node_of(label, name_scratch_, value_scratch_);
  Kind kind = node.kind;
  Prepared prepared{
      .head = hash_.head(item_of(node)),
      .value = {},
      .signs = archive::role_of(traits),
      .action = traits.is_inner()        ? Action::Open
                : !traits.stores_value() ? Action::Constant
                : traits.is_resolved()   ? Action::Resolved
                                         : Action::Stored,
      .kind = kind,
      .hazard = archive::hazard_of(kind),
      .allowed = archive::children_of(kind),
      .is_keyed = traits.is_keyed(),
      .is_attribute = kind == Kind::Attribute,
      .is_unordered = laws_.ignore_order || kind == Kind::Object,
      .is_spelled = traits.is_spelled(),
      .stored_values = uint8_t(traits.stored_values()),
  };
  if (kind == Kind::Element || kind == Kind::Comment) prepared.signs |= kTags;
  if (kind == Kind::Attribute && node.space == kXmlNamespace && node.name == "space") {
    prepared.signs |= kMayPreserve;
  }
  if (is_plain_element(item_of(node), "dict") || (kind == Kind::Attribute && is_qname(node))) {
    prepared.signs |= kSpecial;
  }

  if (kind == Kind::Namespace || (kind == Kind::Comment && !laws_.comments)) {
    prepared.action = Action::Drop;
    if (kind == Kind::Comment) prepared.signs |= kDroppedComment;
  } else if (prepared.action == Action::Constant) {
    if (!hash_value(kind, node.value, prepared.value)) {
      prepared.action = Action::Drop;
      prepared.signs |= is_blank(label.unit) ? kBlank : kSpecial;
    } else if (kind == Kind::Text) {
      prepared.signs |= traits.is_indented() ? kSpecial : kWords;
    }
  }
  return prepared;
}

// Whether the attribute is a qualified name in any element of the block.
bool BlockFold::is_qname(const Node& attribute) const {
  constexpr size_t kMostSpaces = 64;  // so that this is not quadratic
  return spaces_.size() > kMostSpaces || std::ranges::any_of(spaces_.keys(), [&](auto space) {
           return QNameAttributes(space).has(attribute.space, attribute.name);
         });
}

// Returns false for a blank text, which has no hash.
inline bool BlockFold::hash_value(Kind kind, std::string_view value, Block& part) {
  if (kind == Kind::Text && is_blank(value)) return false;
  part = hash_.value_part(kind == Kind::Number ? canonical_number(value, number_scratch_) : value);
  return true;
}

inline bool BlockFold::take_value(const Prepared& label, Block& part) {
  archive::StoredValues::Value value = values_.take();
  Cache& cache = caches_[value.stream];
  if (!cache.hazards.empty() && cache.hazards[value.entry] == label.hazard) {
    part = cache.parts[value.entry];
    return true;
  }
  if (cache.is_new) [[unlikely]] {
    const archive::Entries& entries = block_.stream(value.stream);
    cache.is_new = false;
    cache.parts.resize(has_recurring_entries(entries) ? entries.entry_count() : 0);
    cache.hazards.resize(cache.parts.size());
  }
  std::string_view text = values_.checked(value, label.kind, label.hazard, value_scratch_);
  if (!hash_value(label.kind, text, part)) return false;
  // Kinds with one hazard read an entry alike, unless it is blank or has an escape.
  if (!cache.hazards.empty() && text.data() == value.text.data() && !is_blank(text)) {
    cache.parts[value.entry] = part;
    cache.hazards[value.entry] = label.hazard;
  }
  return true;
}

Block BlockFold::take_key(Kind kind) {
  Item item;
  item.kind = kind, item.named = true;
  item.name = values_.checked(values_.take(), Kind::String, archive::kEscape, name_scratch_);
  return hash_.head(item);
}

archive::FoldedSubtrees BlockFold::run() {
  constexpr uint32_t kFewestEvents = 3;  // a smaller subtree is as quick to send
  archive::FoldedSubtrees folded;
  folded.reserve(block_.event_count() / kFewestEvents);  // only what is used becomes resident
  std::vector<Frame> frames(2);  // the first stands for all nodes that earlier blocks opened
  Frame* frame = frames.data();
  frame->is_unordered = true;  // its digest is not used, and a sum costs least
  uint32_t index = 0, values = 0, blanks = 0;
  for (Event event : block_.events()) {
    ++index;
    if (event.step() == Step::Close) {
      if (frame == frames.data()) continue;
      const Frame& closed = *frame--;
      if (!is_plain(closed.signs, closed.allowed)) {
        frame->signs |= kSpecial;
        continue;
      }
      Digest digest = hash_.of_inner(closed.head, plus(closed.children, closed.attributes));
      add(*frame, digest);
      if (index - closed.first_event < kFewestEvents) continue;
      folded.resize(closed.folded_before + 1);  // it takes the place of those inside it
      folded.back() = {digest, closed.first_event, index - closed.first_event,
                       values - closed.values_before, blanks - closed.blanks_before};
      continue;
    }

    const Prepared& label = labels_[event.label()];
    if ((label.action == Action::Open) != (event.step() == Step::Open)) {
      archive::damaged("a label is misused");
    }
    Block head = label.is_keyed ? take_key(label.kind) : label.head, part = label.value;
    frame->signs |= label.signs;
    values += label.stored_values;
    if (label.action == Action::Open) {
      if (frame == &frames.back()) {
        size_t depth = frames.size();
        frames.resize(2 * depth);
        frame = &frames[depth - 1];
      }
      Signs signs = (frame->signs & kMayPreserve) | (label.signs & kSpecial);
      *++frame = {head,
                  0,
                  0,
                  signs,
                  label.allowed,
                  label.is_unordered,
                  index - 1,
                  values - label.stored_values,
                  blanks,
                  uint32_t(folded.size())};
      continue;
    }
    if (label.action == Action::Drop) {
      values_.skip(label.stored_values);
      blanks += label.is_spelled;
      continue;
    }
    if (label.action != Action::Constant) {
      bool counts = label.action == Action::Stored
                        ? take_value(label, part)
                        : hash_value(label.kind, values_.take_resolved(), part);
      if (label.kind == Kind::Text) frame->signs |= counts ? kWords : kBlank;
      if (!counts) continue;
    }
    Digest digest = hash_.of_leaf(head, part);
    if (label.is_attribute && !frame->is_unordered) {
      frame->attributes = plus(frame->attributes, digest);
    } else {
      add(*frame, digest);
    }
  }
  return folded;
}

}  // namespace

archive::FoldedSubtrees fold_block(const archive::Block& block, const PlainLaws& laws) {
  return BlockFold(block, laws).run();
}

}  // namespace fslp
