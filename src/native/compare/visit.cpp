#include "compare/visit.hpp"

#include "compare/parallel.hpp"
#include "compare/printing.hpp"
#include "compare/renames.hpp"

namespace fslp {
namespace {

constexpr size_t kWidestRecord = 256;  // an object with more members is a map

// A hash of a node's value. A JSON member's name is no part of it.
uint64_t content_of(Tape& tape, const Child& child) {
  if (child.kind == Kind::Element) return child.digest;
  Item item = as_written(tape.load(child.ref()));
  uint64_t hash = mix(uint64_t(item.kind), item.space.empty() ? 0 : hash_of(item.space));
  if (!has_children(item.kind)) return mix(hash, hash_of(item.value));
  tape.for_children(child.ref(),
                    [&](const Entry& inner) { hash = mix(hash, uint64_t(tape.digest_of(inner))); });
  return hash;
}

bool is_white_space(Tape& tape, const Child& child) {
  return child.kind == Kind::Text && is_blank(tape.load(child.ref()).value);
}

}  // namespace

uint64_t kind_of_list(const Edit& parent, const Item& old_parent, uint64_t name, uint64_t label) {
  return mix(mix(parent.is_in_map ? 0 : name, uint64_t(old_parent.kind)), label);
}

std::pair<uint32_t, uint64_t> list_of(Tapes tapes, const Edit& edit, bool is_new) {
  const Edit* parent = edit.above(is_new);
  if (!parent || parent->op != Op::Entered || parent->has_entries) return {};
  Entry old_parent = tapes.old.load(parent->spot[0].ref);
  uint64_t name = hash_of(old_parent.name);
  Entry above = tapes[is_new].load(parent->spot[is_new].ref);
  Entry node = tapes[is_new].load(edit.spot[is_new].ref);
  if (node.kind == Kind::Attribute || above.kind == Kind::Object) return {};
  if (uint32_t keying = keying_of(above, node)) return {keying, 0};
  if (node.kind != Kind::Element && node.kind != Kind::Object) return {};
  return {0, kind_of_list(*parent, old_parent, name, label_of(tapes[is_new], node))};
}

void keep_first(KeyFaultsByKey& faults, std::pair<uint32_t, bool> which, KeyFault fault) {
  auto order = [](const KeyFault& f) {
    return std::tuple(f.start, ~Ref(f.parent->spot[0].ref), f.is_new);
  };
  KeyFault& first = faults.try_emplace(which, fault).first->second;
  if (order(fault) < order(first)) first = fault;
}

void Visitor::find_leftovers(Visit visit, Siblings& siblings) {
  auto& [sides, lists, keyed_by, are_entries, are_paired] = siblings;
  Ref before = visit.edit->spot[0].ref, after = visit.edit->spot[1].ref;
  lists.clear(), keyed_by.clear(), are_entries = false;
  are_paired =
      options_.in_step && !visit.entry_parent && canceller_.cancel_in_step(before, after, sides);
  if (are_paired) return void(++visits_in_step);
  canceller_.cancel(before, after, may_start_thread, sides);

  // Any two elements would pass for one entry. So two count only inside a namesake with more.
  auto& [old, fresh] = sides;
  uint64_t name = old.count ? old.entry_name : fresh.entry_name;
  are_entries = name && (!fresh.count || fresh.entry_name == name) &&
                (std::max(old.count, fresh.count) > 2 || visit.entry_parent == old.name);
  if (are_entries || old.parent.kind == Kind::Object) return;
  for (const Leftovers& side : sides) {
    for (const Child& child : side.children) {
      if (!child.is_record() || child.spot.alone) continue;
      if (lists.empty() || lists.back() != child.label) lists.push_back(child.label);
    }
  }
  std::sort(lists.begin(), lists.end());
  lists.erase(std::unique(lists.begin(), lists.end()), lists.end());
}

std::vector<Ref> Visitor::unchanged(const Siblings& siblings, uint64_t label) {
  for (bool is_new : {false, true}) {
    const Large<Child>& children = siblings.sides[is_new].children;
    if (auto one = std::ranges::find(children, label, &Child::label); one != children.end()) {
      return canceller_.collector(false).unchanged(siblings.sides[0],
                                                   tapes_[is_new].load(one->ref()).name);
    }
  }
  return {};
}

void Visitor::read_keys(Siblings& siblings, uint64_t label, const Fields& fields) {
  auto known = siblings.keyed_by.find(label);
  if (known != siblings.keyed_by.end() && known->second == fields) return;
  bool is_long = siblings.sides[0].children.size() >= kWorthAThread;
  on_both_sides(may_start_thread && is_long, [&](size_t side) {
    fslp::read_keys(tapes_[side], label, fields, siblings.sides[side]);
  });
  if (is_long) siblings.keyed_by[label] = fields;
}

void Visitor::finish(Visit visit, Siblings& siblings, std::vector<Visit>& pending) {
  Edit& parent = *visit.edit;
  auto& [old, fresh] = siblings.sides;
  parent.has_entries = siblings.are_entries, parent.has_holes = old.has_holes || fresh.has_holes;
  wrappers_.clear();
  if (!siblings.are_paired) pair_attributes(siblings.sides), pair_children(parent, siblings);
  parent.is_rewritten = is_rewritten_list(siblings.sides);

  bool is_object = old.parent.kind == Kind::Object;
  size_t changed = std::max(old.children.size(), fresh.children.size());
  map_ = is_object && changed > kWidestRecord ? &parent : nullptr;
  entered_.clear();
  add_children(parent, siblings.sides);
  // A predicate may free the order on one side only, which is then all the difference.
  parent.is_rewritten |= old.has_other_laws && !parent.count;
  for (Edit* edit : entered_) {
    edit->is_in_map = is_object && old.count > kWidestRecord;
    pending.push_back({edit, parent.has_entries ? old.name : visit.entry_parent});
  }
}

bool Visitor::same(const Child& old, const Child& fresh) {
  return relation_ ? relation_->holds(old.ref(), fresh.ref()) : old.digest == fresh.digest;
}

// Pairing.

void Visitor::pair_attributes(BothLeftovers& sides) {
  if (sides[0].attributes.empty() && sides[1].attributes.empty()) return;
  attributes_.reset(sides[0].attributes, sides[1].attributes);
  attributes_.in_groups([](const Child& child, bool) { return child.label; }, join_in_turn);
  if (!options_.subset && !options_.plain) pair_renamed(tapes_, attributes_, {});
}

void Visitor::pair_children(Edit& parent, Siblings& siblings) {
  auto& [old, fresh] = siblings.sides;
  Unpaired& rest = matching_.rest;
  rest.may_start_thread = may_start_thread;
  matching_.start(old.parent, old.children, fresh.children, old.sample);
  if (!options_.given_keys.empty()) use_given_keys(parent, siblings.sides);
  if (siblings.are_entries) {
    matching_.as_entries();
  } else {
    for (uint64_t label : siblings.lists) {
      const RecordKey& key =
          options_.inferred_keys.at(kind_of_list(parent, old.parent, old.name, label));
      if (key.trust == Trust::Caption || !rest.has_both()) continue;
      read_keys(siblings, label, key.fields);
      pair_by_key(tapes_, label, key, siblings.sides, rest);
    }
    matching_.by_content();
    if (!options_.subset && !options_.plain) {
      pair_renamed(tapes_, rest, old.sample);
      if (!parent.parent) pair_renamed_roots();
      find_wrappers(matching_, wrappers_);
    }
    matching_.by_position();
  }
  if (old.parent.kind == Kind::Element && !options_.subset) mark_indentation(siblings.sides);
}

void Visitor::use_given_keys(Edit& parent, BothLeftovers& sides) {
  if (sides[0].parent.kind == Kind::Object) return;
  KeyFaults faults[2];
  on_both_sides(may_start_thread && sides[0].count >= kWorthAThread, [&](size_t side) {
    faults[side] = read_given_keys(tapes_[side], options_.given_keys, sides[side]);
  });
  for (bool is_new : {false, true}) {
    const Leftovers& side = sides[is_new];
    // The key "$" is meant for JSON Lines, and may have met an ordinary root.
    if (!parent.parent && side.count == 1 && !(side.parent.marks & kRecord)) continue;
    for (bool is_repeated : {false, true}) {
      Ref record = is_repeated ? faults[is_new].repeated : faults[is_new].missing;
      if (!record) continue;
      keep_first(key_faults, {keying_of(side.parent, tapes_[is_new].load(record)), is_repeated},
                 {sides[0].parent.start, is_new, record, &parent});
    }
  }
  if (parent.has_entries) return;
  matching_.rest.in_groups(
      [](const Child& child, bool) { return child.is_keyed ? child.key ^ child.label : 0; },
      join_if_single);
}

// A document has one root, so anything in common is enough.
void Visitor::pair_renamed_roots() {
  Unpaired& rest = matching_.rest;
  if (!are_single(rest.old, rest.fresh)) return;
  Child *old = rest.old[0], *fresh = rest.fresh[0];
  auto is_root = [](Child* child) { return child->kind == Kind::Element && child->spot.alone; };
  if (!is_root(old) || !is_root(fresh) || old->label == fresh->label) return;
  if (!overlap(tapes_, old, fresh).shared) return;
  join(old, fresh), old->is_renamed = true;
  rest.drop_paired();
}

// Marks the white space that came or went only because something else did. That is all of it where
// an element starts or ceases to hold text, since only then does its white space count. Elsewhere
// it is a line break beside a child that was added or removed.
void Visitor::mark_indentation(const BothLeftovers& sides) {
  Unpaired& rest = matching_.rest;
  bool has_other_change = false;
  for (bool is_new : {false, true}) {
    for (Child* child : rest[is_new]) has_other_change |= !is_white_space(tapes_[is_new], *child);
  }
  bool marks_all = sides[0].parent.drops_blanks != sides[1].parent.drops_blanks;
  for (size_t side = 0; side < 2 && has_other_change; ++side) {
    const Row& row = rest[side];
    Tape& tape = tapes_[side];
    for (size_t i = 0; i < row.size(); ++i) {
      if (!is_white_space(tape, *row[i])) continue;
      auto is_neighbour = [&](size_t j) {
        return j < row.size() && row[j]->index + i == row[i]->index + j &&
               !is_white_space(tape, *row[j]);
      };
      bool breaks_line = tape.load(row[i]->ref()).value.find('\n') != std::string_view::npos;
      row[i]->is_implied =
          marks_all || (breaks_line && (is_neighbour(i - 1) || is_neighbour(i + 1)));
    }
  }
}

// Where a list of scalars has kept neither a value nor its length, no value became another.
bool Visitor::is_rewritten_list(const BothLeftovers& sides) {
  auto& [old, fresh] = sides;
  if (old.parent.kind != Kind::Array || old.count == fresh.count || options_.subset) return false;
  if (!old.count || !fresh.count || old.children.size() < old.count) return false;
  auto is_new_scalar = [](const Child& child) {
    return !has_children(child.kind) && !(child.partner && child.partner->digest == child.digest);
  };
  return std::ranges::all_of(old.children, is_new_scalar) &&
         std::ranges::all_of(fresh.children, is_new_scalar);
}

// Writing the edits.

// The children come in the order of the old side, and each addition at the end of its gap.
void Visitor::add_children(Edit& parent, BothLeftovers& sides) {
  auto& [old, fresh] = sides;
  auto is_edited = [&](const Child& child) {
    return !child.partner || child.is_renamed || child.is_moved || !same(child, *child.partner);
  };
  auto is_added = [&](const Child& child) {
    return !child.partner && !child.is_wrapped && !options_.subset;
  };
  arena_.make_room(parent, size_t(std::ranges::count_if(old.attributes, is_edited) +
                                  std::ranges::count_if(fresh.attributes, is_added) +
                                  std::ranges::count_if(fresh.children, is_added)) +
                               old.children.size());
  note_holders(old, false), note_holders(fresh, true);
  auto add_old = [&](const Child& child) {
    child.partner ? add_pair(parent, child, *child.partner) : add_one_sided(parent, child, false);
  };
  for (const Child& attribute : old.attributes) {
    if (is_edited(attribute)) add_old(attribute);
  }
  for (const Child& attribute : fresh.attributes) {
    if (is_added(attribute)) add_one_sided(parent, attribute, true);
  }

  bool is_ordered = !(old.parent.marks & kUnordered);
  auto next = fresh.children.begin(), end = fresh.children.end();
  auto add_new_while = [&](auto comes_first) {
    for (; next != end && comes_first(*next); ++next) {
      if (is_added(*next)) add_one_sided(parent, *next, true);
    }
  };
  for (const Child& child : old.children) {
    if (&old.children.back() - &child >= kLookAhead) prefetch((&child)[kLookAhead].partner);
    add_new_while([&](const Child& added) { return is_ordered && added.gap < child.gap; });
    if (auto wrapper = wrappers_.find(&child); wrapper != wrappers_.end()) {
      add_wrapper(parent, wrapper->second, child.is_moved);
    } else if (!child.is_wrapped && is_edited(child)) {
      add_old(child);
    }
  }
  add_new_while([](const Child&) { return true; });
}

Edit& Visitor::add_edit(Edit& parent, const Child* old, const Child* fresh) {
  Edit& edit = parent.add_child();
  edit.is_map_key = &parent == map_;
  edit.path = parent.path;
  for (bool is_new : {false, true}) {
    const Child* child = is_new ? fresh : old;
    if (!child) continue;
    edit.spot[is_new] = child->spot, edit.index[is_new] = child->index;
    edit.is_record |= child->kind == Kind::Element || child->kind == Kind::Object;
    bool is_ambiguous = child->kind == Kind::Attribute && child->spot.ambiguous;
    edit.path =
        mix(edit.path, edit.is_map_key ? uint64_t(child->kind) : child->label + is_ambiguous);
    if (child->is_held) edit.path = mix(edit.path, child->ref());
  }
  return edit;
}

void Visitor::add_pair(Edit& parent, const Child& old, const Child& fresh, bool is_wrapped) {
  Edit& edit = add_edit(parent, &old, &fresh);
  edit.is_reordered = old.is_moved, edit.is_renamed = old.is_renamed;
  bool is_other_name = old.label != fresh.label;
  if (old.is_renamed) {
    edit.op = has_children(old.kind) ? Op::Entered : Op::Kept;
  } else if (same(old, fresh)) {
    edit.op = Op::Kept;
  } else if (has_children(old.kind) &&
             (!is_other_name ||
              (is_wrapped && type_of(tapes_.old, old) == type_of(tapes_.fresh, fresh)))) {
    edit.op = Op::Entered;
  } else {
    edit.op = Op::Replaced;
    edit.content = mix(mix(1, content_of(tapes_.old, old)), content_of(tapes_.fresh, fresh));
  }
  if (edit.op == Op::Entered) entered_.push_back(&edit);
}

// Adds a node that only one side has, and if --only chose nodes inside it, those.
void Visitor::add_one_sided(Edit& parent, const Child& child, bool is_new) {
  std::vector<Edit*> partial;
  auto add = [&](Edit& above, const Child& node) {
    Edit& edit = add_edit(above, is_new ? nullptr : &node, is_new ? &node : nullptr);
    edit.op = node.is_partial ? Op::Partial : is_new ? Op::Added : Op::Removed;
    edit.is_implied = node.is_implied;
    if (node.is_partial) return partial.push_back(&edit);
    edit.content = content_of(tapes_[is_new], node);
    if (node.leaves > 1) subtrees.emplace_back(node.digest, &edit);
  };
  for (add(parent, child); !partial.empty();) {
    Edit& above = *partial.back();
    partial.pop_back();
    Leftovers inside = all_children(tapes_[is_new], above.spot[is_new].ref);
    note_holders(inside, is_new);
    arena_.make_room(above, inside.attributes.size() + inside.count);
    for (const Child& node : inside.attributes) add(above, node);
    for (const Child& node : inside.children) add(above, node);
  }
}

// Each layer has as children the next layer or the content, and then whatever else it holds.
void Visitor::add_wrapper(Edit& parent, const Wrapper& wrapper, bool is_moved) {
  auto& [is_new, layers, content] = wrapper;
  std::vector<Edit*> edits{&parent};
  Numbering<Ref> covered;
  for (const auto& [node, inside] : layers) {
    covered(node.ref());
    Edit& edit = add_edit(*edits.back(), is_new ? nullptr : &node, is_new ? &node : nullptr);
    edit.op = Op::Wrapper, edit.has_holes = inside->has_holes;
    arena_.make_room(edit, inside->attributes.size() + inside->count);
    note_holders(*inside, is_new);
    edits.push_back(&edit);
  }
  edits[1]->is_reordered = is_moved;
  for (const auto& pair : content) {
    covered(pair[is_new].ref());
    add_pair(*edits.back(), pair[0], pair[1], true);
  }
  for (size_t i = 0; i < layers.size(); ++i) {
    for (const auto* nodes : {&layers[i].inside->attributes, &layers[i].inside->children}) {
      for (Child node : *nodes) {
        node.is_implied = is_white_space(tapes_[is_new], node);
        if (covered.find(node.ref()) == kAbsent) add_one_sided(*edits[i + 1], node, is_new);
      }
    }
  }
}

void Visitor::note_holders(const Leftovers& side, bool is_new) {
  holders[is_new].insert(holders[is_new].end(), side.holders.begin(), side.holders.end());
}

}  // namespace fslp
