#include "digest/block_fold.hpp"

#include "digest/value_hasher.hpp"
#include "laws/plain.hpp"

namespace fslp {
namespace {

using archive::Event, archive::Step;

// Here the flags of a node include its role. kRewritten marks all that is left to the normalizer.
constexpr ChildFlags kRoles = 0xFF;
constexpr ChildFlags kLoneBlank = archive::kText | kBlank | kBlankBelow;

// is_plain() as a table, which needs no branch. Its index is the flags without the roles.
constexpr auto kIsPlain = [] {
  std::array<bool, 2 * kBlankBelow / kRewritten> table{};
  for (ChildFlags i = 0; i < table.size(); ++i) table[i] = is_plain(i * kRewritten);
  return table;
}();

Item item_of(const Node& node) {
  Item item;
  item.kind = node.kind, item.named = node.named, item.name = node.name, item.space = node.space;
  return item;
}

// The events are taken in batches, and each batch goes through a few short loops. None of them
// branches on an event's step or label, which in a shuffled document cannot be predicted.
class BlockFold {
 public:
  BlockFold(const archive::Block& block, const PlainLaws& laws);
  archive::FoldedSubtrees run();

 private:
  static constexpr uint32_t kBatch = 256;
  // The row of the level at which a batch starts. The two outermost rows always stay empty.
  static constexpr uint32_t kFirstRow = kBatch + 1;

  // What the loops need to know of a label, or of a close.
  struct Prepared {
    Block parts;  // of its hash, apart from those of stored values
    ChildFlags flags;
    ChildFlags forbidden;  // the roles that its children must not have
    uint8_t stored_values;
    int8_t depth_change;
    bool completes;  // a node that has a digest
  };
  // A node. The first kBatch slots belong to the events of the batch. After them comes one for each
  // level of nesting, with the node that was open there when the batch began.
  struct Slot {
    Block parts;                // of its hash, apart from its children; in the end, the hash
    Digest unordered, ordered;  // the digests of its children so far
    ChildFlags flags, forbidden;
    ChildFlags children;
    bool is_folded;
    uint32_t parent, end_event;  // in the batch
  };
  // The slots of the nodes that a batch completes at one level, in order.
  struct Row {
    uint32_t size, slots[kBatch + 1];
  };

  Prepared prepare(const archive::Label& label);
  ChildFlags flags_in_any_element(const Item& attribute) const;
  static uint32_t index_of(Event event) { return event.label() + (event.step() != Step::Close); }

  std::span<Row> follow_nesting(std::span<const Event> events);
  void add_values(uint32_t count);
  void fold_row(Row& row, uint64_t depth);
  void take_lone_blank(Slot& element, uint64_t depth);
  void keep_outermost(uint32_t first_level, uint32_t event_count);
  void keep(const Slot& node, uint32_t first_event);
  void carry_open_nodes();

  const archive::Block& block_;
  const NodeHash& hash_;
  bool keeps_comments_;
  ChildFlags ordered_roles_;
  ValueHasher values_;
  Numbering<std::string_view> spaces_;  // of the elements
  std::vector<Prepared> labels_;        // the first is for a close
  std::string name_scratch_, value_scratch_;

  std::vector<Slot> slots_;
  uint32_t level_;                      // of the innermost open node; 0 is below all
  std::vector<uint32_t> open_;          // the slot of the open node at each level
  std::vector<uint32_t> first_events_;  // of the nodes in the slots after those of the batch
  uint32_t events_done_ = 0, values_done_ = 0;  // before the batch

  // These are for one batch.
  std::array<uint16_t, 2 * kBatch + 2> value_slots_{};  // the slot that each stored value is for
  std::array<Block, 2 * kBatch> value_parts_{};
  std::vector<uint32_t> blanks_;                      // which values are blank texts
  std::array<uint32_t, kBatch + 1> values_before_{};  // each event
  std::vector<Row> rows_ = std::vector<Row>(2 * kFirstRow + 1);

  archive::FoldedSubtrees folded_;
};

BlockFold::BlockFold(const archive::Block& block, const PlainLaws& laws)
    : block_(block),
      hash_(*laws.hash),
      keeps_comments_(laws.comments),
      ordered_roles_(laws.ignore_order ? 0 : kRoles & ~(archive::kInTag | archive::kMember)),
      values_(block, laws),
      level_(uint32_t(block.start().ancestors.size()) + 1) {
  block.column_map();  // refuses misused labels, and closes of nodes that are not open
  for (const archive::Label& label : block.labels()) {
    if (label.traits.kind() == Kind::Element) spaces_(label.space);
  }
  labels_.reserve(block.labels().size() + 1);
  labels_.push_back({Block{}, 0, 0, 0, -1, true});
  for (const archive::Label& label : block.labels()) labels_.push_back(prepare(label));

  // The nodes that earlier blocks opened are for the normalizer.
  slots_.resize(kBatch);
  for (uint32_t level = 0; level <= level_; ++level) {
    open_.push_back(kBatch + level);
    slots_.push_back({Block{}, 0, 0, 0, 0, kRewritten, false, kBatch + level - 1, 0});
  }
  first_events_.resize(open_.size());
}

BlockFold::Prepared BlockFold::prepare(const archive::Label& label) {
  archive::Traits traits = label.traits;
  Node node = archive::node_of(label, name_scratch_, value_scratch_);
  Item item = item_of(node);
  Kind kind = node.kind;
  Prepared prepared{
      .parts = hash_.head(item),
      .flags = ChildFlags(archive::role_of(traits) | flags_of_kind(kind, keeps_comments_)),
      .forbidden =
          rewrites_children(item) ? kRoles : ChildFlags(kRoles & ~archive::children_of(kind)),
      .stored_values = uint8_t(traits.stored_values()),
      .depth_change = traits.is_inner(),
      .completes = !traits.is_inner() && !is_dropped(kind, keeps_comments_),
  };
  if (kind == Kind::Attribute) prepared.flags |= flags_in_any_element(item);
  if (kind == Kind::Text) {
    // add_values() finds the blanks among the texts in columns.
    ChildFlags text = traits.stores_value() ? kWords : flags_of_text(node.value);
    bool is_indentation = (text & kBlank) && is_blank(label.unit);
    prepared.flags |= traits.is_indented() && !is_indentation ? kRewritten : text;
    prepared.completes = text == kWords;
  }
  if (prepared.completes && !traits.stores_value()) {
    prepared.parts ^= values_.part_of(kind, node.value);
  }
  return prepared;
}

// A label does not tell which element an attribute belongs to.
ChildFlags BlockFold::flags_in_any_element(const Item& attribute) const {
  constexpr size_t kMostSpaces = 64;  // so that this is not quadratic
  if (spaces_.size() > kMostSpaces) return kRewritten;
  ChildFlags flags = flags_of_attribute(attribute, {});
  for (auto space : spaces_.keys()) flags |= flags_of_attribute(attribute, QNameAttributes(space));
  return flags;
}

archive::FoldedSubtrees BlockFold::run() {
  for (std::span<const Event> rest = block_.events(); !rest.empty();) {
    std::span<const Event> events = rest.first(std::min<size_t>(kBatch, rest.size()));
    rest = rest.subspan(events.size());
    uint32_t first_level = level_;
    uint64_t first_depth = block_.start().depth + level_ - (block_.start().ancestors.size() + 1);
    std::span<Row> rows = follow_nesting(events);
    add_values(values_before_[events.size()]);
    for (auto row = rows.rbegin(); row != rows.rend(); ++row) {
      fold_row(*row, first_depth + uint64_t(&*row - &rows_[kFirstRow]));
    }
    keep_outermost(first_level, uint32_t(events.size()));
    carry_open_nodes();
    events_done_ += uint32_t(events.size());
    values_done_ += values_before_[events.size()];
  }
  return std::move(folded_);
}

// Fills the slots of the batch. Returns the nodes that it completes, from the outermost level in.
[[gnu::noinline]] std::span<BlockFold::Row> BlockFold::follow_nesting(
    std::span<const Event> events) {
  open_.resize(std::max<size_t>(open_.size(), level_ + kBatch + 3));
  uint32_t* open = &open_[level_];
  Slot* slots = slots_.data();
  const Prepared* labels = labels_.data();
  Row* row = &rows_[kFirstRow];
  for (size_t i = 0, values = 0; i < events.size(); ++i) {
    const Prepared& label = labels[index_of(events[i])];
    value_slots_[values] = value_slots_[values + 1] = uint16_t(i);
    values_before_[i + 1] = uint32_t(values += label.stored_values);
    uint32_t parent = open[0];
    Slot& slot = slots[i];
    slot.parts = label.parts;
    slot.unordered = slot.ordered = 0;
    slot.flags = label.flags, slot.forbidden = label.forbidden;
    slot.children = 0, slot.is_folded = false, slot.parent = parent;
    slots[parent].children |= label.flags;

    // After a leaf or a close, the completed node is the one below the innermost open node.
    open[1] = open[2] = uint32_t(i);
    open += label.depth_change, row += label.depth_change;
    uint32_t completed = open[1], size = row->size;
    slots[completed].end_event = uint32_t(i + 1);
    row->slots[size] = completed;
    row->size = size + label.completes;
  }
  level_ = uint32_t(open - open_.data());

  // A level is left only by a close, which completes a node. So there is no gap in the rows that
  // are above the first level or below the last.
  Row *highest = &rows_[kFirstRow], *deepest = row;
  while (highest[-1].size) --highest;
  while (deepest[1].size) ++deepest;
  return {highest, deepest + 1};
}

[[gnu::noinline]] void BlockFold::add_values(uint32_t count) {
  blanks_.clear();
  values_.hash(std::span(value_parts_).first(count), blanks_);
  Slot* slots = slots_.data();
  for (uint32_t i = 0; i < count; ++i) slots[value_slots_[i]].parts ^= value_parts_[i];
  // A blank in a column, such as &#32;, was taken for words.
  for (uint32_t blank : blanks_) slots[slots[value_slots_[blank]].parent].children |= kRewritten;
}

// `depth` nodes are open around those in the row.
// Encryption takes long, but can work on many nodes at once, as none in a row waits for another.
[[gnu::noinline]] void BlockFold::fold_row(Row& row, uint64_t depth) {
  std::span<const uint32_t> nodes(row.slots, std::exchange(row.size, 0));
  Slot* slots = slots_.data();
  const NodeHash& hash = hash_;
  ChildFlags ordered_roles = ordered_roles_;
  if (ordered_roles) {
    for (uint32_t node : nodes) {
      slots[node].unordered = plus(slots[node].unordered, slots[node].ordered);
    }
  }
  for (uint32_t node : nodes) {
    if ((slots[node].children & ~(archive::kInTag | kSpaceAttribute)) == kLoneBlank) [[unlikely]] {
      take_lone_blank(slots[node], depth);
    }
    slots[node].parts = hash.encrypt_sum(slots[node].parts ^ block_of(slots[node].unordered));
  }
  for (uint32_t node : nodes) {
    Slot &own = slots[node], &parent = slots[own.parent];
    ChildFlags children = own.children;
    if (!kIsPlain[children / kRewritten] || (children & own.forbidden)) [[unlikely]] {
      parent.children |= kRewritten;
      continue;
    }
    own.is_folded = true;
    if (parent.children & kRewritten) continue;
    parent.children |= children & kBlankBelow;
    Digest digest = NodeHash::digest_of(own.parts);
    if (own.flags & ordered_roles) {
      parent.ordered = plus(times(parent.ordered, hash.point()), digest);
    } else {
      parent.unordered = plus(parent.unordered, digest);
    }
  }
}

// A blank that is all of an element's content is no indentation, and counts like words.
[[gnu::noinline]] void BlockFold::take_lone_blank(Slot& element, uint64_t depth) {
  constexpr size_t kLongest = 256;  // so that the work is bounded by the number of events
  Event last_child = block_.events()[events_done_ + element.end_event - 2];
  const archive::Label& label = block_.labels()[last_child.label()];
  size_t size = label.raw.size() + label.resolved.size() + label.indent(depth + 1);
  if (!label.traits.is_literal() || label.traits.kind() != Kind::Text || size > kLongest) return;
  Node text = archive::node_of(label, name_scratch_, value_scratch_);
  std::string value = label.traits.is_indented() ? archive::indented_value(label, depth + 1)
                                                 : std::string(text.value);
  if (value.empty()) return;
  Digest digest = hash_.of_leaf(hash_.head(item_of(text)), hash_.value_part(value));
  element.unordered = plus(element.unordered, digest);
  element.children &= ChildFlags(~kLoneBlank);
}

[[gnu::noinline]] void BlockFold::keep_outermost(uint32_t first_level, uint32_t event_count) {
  uint32_t next = 0, level = first_level;
  while (slots_[kBatch + level].is_folded) --level;
  if (level++ < first_level) {
    // A node from an earlier batch takes the place of those inside it.
    uint32_t first_event = first_events_[level];
    while (!folded_.empty() && folded_.back().first_event > first_event) folded_.pop_back();
    keep(slots_[kBatch + level], first_event);
    next = slots_[kBatch + level].end_event;
  }
  while (next < event_count) {
    const Slot& node = slots_[next];
    bool is_taken = node.flags & (archive::kElement | archive::kMember | archive::kItem);
    if (node.is_folded && is_taken) keep(node, events_done_ + next);
    next = node.is_folded ? node.end_event : next + 1;
  }
}

inline void BlockFold::keep(const Slot& node, uint32_t first_event) {
  Digest digest = NodeHash::digest_of(node.parts);
  uint32_t end_event = events_done_ + node.end_event;
  uint32_t end_value = values_done_ + values_before_[node.end_event];
  archive::FoldedSiblings* row = folded_.empty() ? nullptr : &folded_.back();
  if (!row || row->end_event != first_event ||
      ((labels_[index_of(block_.events()[row->first_event])].flags ^ node.flags) & kRoles)) {
    return folded_.push_back({digest, first_event, end_event, end_value, 1});
  }
  Digest before = node.flags & ordered_roles_ ? times(row->digest, hash_.point()) : row->digest;
  *row = {plus(before, digest), row->first_event, end_event, end_value, row->count + 1};
}

// Moves the nodes that are still open out of the slots of the batch.
void BlockFold::carry_open_nodes() {
  slots_.resize(std::max<size_t>(slots_.size(), kBatch + level_ + 1));
  first_events_.resize(slots_.size() - kBatch);
  for (uint32_t level = level_; open_[level] < kBatch; --level) {
    first_events_[level] = events_done_ + open_[level];
    slots_[kBatch + level] = slots_[open_[level]];
    slots_[kBatch + level].parent = kBatch + level - 1;
    open_[level] = kBatch + level;
  }
}

}  // namespace

archive::FoldedSubtrees fold_block(const archive::Block& block, const PlainLaws& laws) {
  return BlockFold(block, laws).run();
}

}  // namespace fslp
