// fslp.native.compare: the tape, and the loops of diff.
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/unordered_map.h>
#include <nanobind/stl/vector.h>

#include "bindings/keys.hpp"
#include "bindings/support.hpp"
#include "canon/writer.hpp"
#include "compare/json_report.hpp"
#include "compare/printing.hpp"
#include "compare/walk.hpp"

namespace fslp {
namespace {

// An entry that owns its texts, with what its siblings tell about it. Python calls it a Node.
struct TapeNode {
  TapeNode(Tape& tape, Spot its_spot, uint32_t its_index = 0, Ref holder = 0)
      : entry(tape.load(its_spot.ref)),
        name(entry.name),
        value(entry.value),
        original(entry.original),
        space(entry.space),
        prefix(entry.prefix),
        spot(its_spot),
        index(its_index) {
    entry.digest = tape.digest_of(entry), entry.holder = holder;
  }

  Item written() const {
    Item item;
    item.kind = entry.kind, item.marks = entry.marks;
    item.space = space, item.value = value, item.original = original;
    return as_written(item);
  }

  Entry entry;  // without its views
  std::string name, value, original, space, prefix;
  Spot spot;
  uint32_t index;
};

// A JSON scalar as it is spelled, or the plain value of an XML leaf.
nb::str text_of(const TapeNode& leaf) {
  Item item = leaf.written();
  if (is_markup(item.kind)) return to_str(item.value);
  Page page;
  JsonPrinter(false, page).leaf(item);
  return to_str(page.take());
}

std::vector<TapeNode> nodes_of(Tape& tape, const Leftovers& side) {
  std::unordered_map<Ref, Ref> holders(side.holders.begin(), side.holders.end());
  std::vector<TapeNode> nodes;
  for (const auto* children : {&side.attributes, &side.children}) {
    for (const Child& child : *children) {
      nodes.emplace_back(tape, child.spot, child.index, child.is_held ? holders[child.ref()] : 0);
    }
  }
  return nodes;
}

void bind_node(nb::module_& module) {
  using Self = const TapeNode&;
  nb::class_<TapeNode>(module, "Node")
      .def_prop_ro("ref", [](Self self) { return self.entry.ref; })
      .def_prop_ro("start", [](Self self) { return self.entry.start; })
      .def_prop_ro("holder", [](Self self) { return self.entry.holder; })
      .def_prop_ro("kind", [](Self self) { return int(self.entry.kind); })
      .def_prop_ro("written_kind", [](Self self) { return int(self.written().kind); })
      .def_prop_ro("marks", [](Self self) { return self.entry.marks; })
      .def_prop_ro(
          "name",
          [](Self self) { return self.entry.named ? nb::object(to_str(self.name)) : nb::none(); })
      .def_prop_ro("space", [](Self self) { return to_str(self.space); })
      .def_prop_ro("prefix", [](Self self) { return to_str(self.prefix); })
      .def_prop_ro("value", [](Self self) { return to_str(self.value); })
      .def_prop_ro("text", &text_of)
      .def_prop_ro("spelled",
                   [](Self self) { return to_str(spelling_in(self.written().original)); })
      .def_prop_ro("digest", [](Self self) { return to_bytes(raw(self.entry.digest)); })
      .def_prop_ro("line", [](Self self) { return self.entry.line; })
      .def_prop_ro("ordinal", [](Self self) { return self.entry.ordinal; })
      .def_prop_ro("leaves", [](Self self) { return self.entry.leaves; })
      .def_prop_ro("width", [](Self self) { return self.entry.width; })
      .def_prop_ro("drops_blanks", [](Self self) { return self.entry.drops_blanks; })
      .def_ro("index", &TapeNode::index)
      .def_prop_ro("alone", [](Self self) { return bool(self.spot.alone); })
      .def_prop_ro("ambiguous", [](Self self) { return bool(self.spot.ambiguous); })
      .def_prop_ro("shares_local_name",
                   [](Self self) { return bool(self.spot.shares_local_name); });
}

// For the way from a worker of a cluster.
void bind_subtrees(nb::module_& module) {
  nb::class_<Subtrees>(module, "Subtrees")
      .def("__getstate__",
           [](Subtrees& self) {
             return nb::make_tuple(to_bytes(self.bytes.read(0, self.bytes.size())), self.spaces,
                                   to_bytes(raw(self.sum_of_leaves)));
           })
      .def("__setstate__", [](Subtrees* self, nb::tuple state) {
        Spool bytes;
        bytes.append(view(nb::cast<nb::bytes>(state[0])));
        new (self) Subtrees{bytes.share(), nb::cast<Spaces>(state[1]),
                            load<Digest>(nb::cast<nb::bytes>(state[2]).data())};
      });
}

void bind_tape(nb::module_& module) {
  nb::class_<Tape, Tree>(module, "Tape")
      .def("__init__",
           [](Tape* self, const nb::bytes& key) {
             (new (self) Tape(key_of(key)))->poll = check_signals;
           })
      .def_prop_ro("end", &Tape::end)
      .def("node", [](Tape& self, Ref ref) { return TapeNode(self, {ref}); })
      .def("children",
           [](Tape& self, Ref parent) { return nodes_of(self, all_children(self, parent)); })
      .def("child_at",
           [](Tape& self, Ref parent, uint64_t offset) -> std::optional<TapeNode> {
             for (TapeNode& node : nodes_of(self, child_at(self, parent, offset))) {
               if (node.entry.start <= offset && offset < node.entry.ref) return node;
             }
             return {};
           })
      .def("count_namesakes", &count_namesakes)
      .def("entry_key", &entry_key_of)
      .def("field",
           [](Tape& self, Ref record, std::string_view field) -> std::optional<TapeNode> {
             Ref found = field.empty() ? record : find_field(self, record, field);
             if (!found) return {};
             return TapeNode(self, {sole_text_or_self(self, found)});
           })
      .def("fields",
           [](Tape& self, Ref record) {
             nb::dict fields;
             for (auto& [name, value] : scalar_fields(self, record)) {
               fields[to_str(name, "replace")] = to_str(value);
             }
             return fields;
           })
      .def("is_key", &is_key)
      .def("namespaces",
           [](Tape& self) {
             nb::list uses;
             for (auto& [space, prefix, name, offset] : self.namespaces()) {
               uses.append(nb::make_tuple(space, prefix, name, offset));
             }
             return uses;
           })
      .def("with_aliases", &Tape::with_aliases)
      .def("spelling", [](Tape& self, Ref ref) { return to_str(spelling(self, ref)); })
      .def("json_as_spelled",
           [](Tape& self, Ref ref) { return to_str(json_as_spelled(self, ref)); })
      .def("indented_markup", &indented_markup)
      .def("sum_of_leaves", [](Tape& self) { return to_bytes(raw(self.sum_of_leaves())); })
      .def("digest_ignoring_order",
           [](Tape& self) { return to_bytes(raw(self.digest_ignoring_order())); })
      .def("subtrees", &Tape::subtrees)
      .def("paste", &Tape::paste, Unlocked())
      .def("put_top_over_all", &Tape::put_top_over_all, Unlocked());
}

// The edits between two tapes, with all that they need to stay valid.
struct Pairing {
  Tapes tapes;
  nb::object relation;
  Edits edits;
  std::optional<Walk> walk;
  std::optional<Listing> listed;
  std::optional<JsonLines> json_lines;

  Pairing(Tapes its_tapes, nb::object its_relation) : tapes(its_tapes), relation(its_relation) {}
  Pairing(const Pairing&) = delete;
  const Listing& listing() { return listed ? *listed : listed.emplace(tapes, edits.top); }
};

// An edit, which keeps its pairing alive.
struct EditHandle {
  EditHandle to(Edit* other) const { return {owner, pairing, other}; }
  std::optional<EditHandle> to_optional(Edit* other) const {
    return other ? std::optional(to(other)) : std::nullopt;
  }
  std::optional<TapeNode> node(bool is_new) const {
    if (!edit->has(is_new)) return {};
    return TapeNode(pairing->tapes[is_new], edit->spot[is_new], edit->index[is_new],
                    pairing->edits.holder_of(edit->spot[is_new].ref, is_new));
  }

  nb::object owner;
  Pairing* pairing;
  Edit* edit;
};

EditHandle handle_of(Pairing& pairing, Edit* edit) { return {nb::find(pairing), &pairing, edit}; }

void bind_edit(nb::module_& module) {
  using Self = const EditHandle&;
  nb::enum_<Op>(module, "Op")
      .value("KEPT", Op::Kept)
      .value("ENTERED", Op::Entered)
      .value("REPLACED", Op::Replaced)
      .value("REMOVED", Op::Removed)
      .value("ADDED", Op::Added)
      .value("WRAPPER", Op::Wrapper)
      .value("PARTIAL", Op::Partial);
  nb::class_<EditHandle>(module, "Edit")
      .def_prop_ro("op", [](Self self) { return self.edit->op; })
      .def_prop_ro("old", [](Self self) { return self.node(false); })
      .def_prop_ro("new", [](Self self) { return self.node(true); })
      .def_prop_ro("parent", [](Self self) { return self.to_optional(self.edit->parent); })
      .def_prop_ro(
          "partner",
          [](Self self) {
            return self.to_optional(self.edit->is_relocated ? self.edit->partner : nullptr);
          })
      .def_prop_ro("children",
                   [](Self self) {
                     std::vector<EditHandle> children;
                     for (Edit& child : self.edit->children()) children.push_back(self.to(&child));
                     return children;
                   })
      .def_prop_ro("content",
                   [](Self self) {
                     std::vector<EditHandle> content;
                     if (self.edit->op != Op::Wrapper) return content;
                     for (Edit* edit : content_of_wrapper(*self.edit))
                       content.push_back(self.to(edit));
                     return content;
                   })
      .def_prop_ro("is_reordered", [](Self self) { return self.edit->is_reordered; })
      .def_prop_ro("is_renamed", [](Self self) { return self.edit->is_renamed; })
      .def_prop_ro("is_implied", [](Self self) { return self.edit->is_implied; })
      .def_prop_ro("is_map_key", [](Self self) { return self.edit->is_map_key; })
      .def_prop_ro("has_entries", [](Self self) { return self.edit->has_entries; })
      .def_prop_ro("has_holes", [](Self self) { return self.edit->has_holes; })
      .def("ref", [](Self self, bool is_new) { return Ref(self.edit->spot[is_new].ref); })
      .def("above",
           [](Self self, bool is_new) { return self.to_optional(self.edit->above(is_new)); })
      .def("list_of",
           [](Self self, bool is_new) { return list_of(self.pairing->tapes, *self.edit, is_new); })
      .def(
          "__eq__", [](Self self, Self other) { return self.edit == other.edit; },
          nb::is_operator())
      .def("__hash__",
           [](Self self) { return reinterpret_cast<uintptr_t>(self.edit) / sizeof(Edit); });
}

template <class T>
std::vector<T> spread(const std::vector<T>& all, size_t most) {
  std::vector<T> some;
  for (size_t i = 0; i < all.size(); i += all.size() / most + 1) some.push_back(all[i]);
  return some;
}

// Returns how many leftovers of a list one side has, and at most `most` of them at equal distances.
std::pair<size_t, std::vector<Ref>> records_of(const ListSample& list, bool is_new, size_t most) {
  std::vector<Ref> all;
  for (const Child& child : list.siblings->sides[is_new].children) {
    if (child.label == list.label && child.is_record()) all.push_back(child.ref());
  }
  return {all.size(), spread(all, most)};
}

// Returns the lines of the JSON report from the change `first` on, and the number of the first
// change that is left: `end`, or one after a few pages of text, or one that is not a usual one.
nb::tuple json_lines(Pairing& pairing, size_t first, size_t end, nb::handle both_parts,
                     nb::object member_step) {
  constexpr size_t kEnoughBytes = 1 << 18;
  if (!pairing.json_lines) {
    std::array<std::vector<Part>, 2> parts;
    for (size_t side : {0, 1}) {
      for (nb::handle part : both_parts[side]) {
        parts[side].push_back({nb::cast<Ref>(part[0]), nb::cast<std::string>(part[1]),
                               nb::cast<std::string>(part[2]), nb::cast<uint64_t>(part[3]),
                               nb::cast<bool>(part[4])});
      }
    }
    pairing.json_lines.emplace(pairing.tapes, pairing.edits, pairing.walk->options(),
                               std::move(parts), [member_step](std::string_view name) {
                                 return from_str(call_python(member_step, to_str(name)));
                               });
  }
  const Listing& listing = pairing.listing();
  std::string text;
  while (first < end && text.size() < kEnoughBytes &&
         pairing.json_lines->append(*listing.edits.at(first), listing.moves[first], text)) {
    ++first;
  }
  return nb::make_tuple(to_str(text), first);
}

void bind_pairing(nb::module_& module) {
  nb::class_<Relation>(module, "Relation").def("holds", &Relation::holds, Unlocked());
  nb::class_<ListSample>(module, "ListSample")
      .def_ro("unchanged", &ListSample::unchanged)
      .def_prop_ro("is_top",
                   [](ListSample& self) { return self.siblings->sides[0].parent.kind == kTop; })
      .def("records", &records_of);
  nb::class_<Pairing>(module, "Pairing")
      .def(
          "__init__",
          [](Pairing* self, Tape& old, Tape& fresh, nb::object relation, std::vector<Fields> keys,
             bool subset, bool plain, bool in_step, size_t threads) {
            new (self) Pairing({old, fresh}, relation);
            self->walk.emplace(self->tapes, nb::cast<Relation*>(relation),
                               PairingOptions{std::move(keys), {}, subset, plain, in_step}, threads,
                               self->edits);
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
          nb::arg(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
      .def(
          "advance", [](Pairing& self) { return self.walk->advance(); }, Unlocked())
      .def("set_key",
           [](Pairing& self, uint64_t kind, Fields fields, int trust) {
             self.walk->set_key(kind, {std::move(fields), Trust(trust)});
           })
      .def(
          "try_key",
          [](Pairing& self, const ListSample& list, const Fields& fields, size_t most) {
            KeyTrial trial = self.walk->try_key(list, fields);
            return std::pair(trial.paired, spread(trial.examples, most));
          },
          Unlocked())
      .def(
          "key_faults",
          [](Pairing& self) {
            nb::list faults;
            for (auto [which, fault] : self.walk->key_faults()) {
              faults.append(nb::make_tuple(which.first, which.second, handle_of(self, fault.parent),
                                           fault.is_new, fault.record));
            }
            return faults;
          })
      .def_prop_ro("top", [](Pairing& self) { return handle_of(self, &self.edits.top); })
      .def_prop_ro("visits_in_step", [](Pairing& self) { return self.walk->visits_in_step; })
      .def("holder_of",
           [](Pairing& self, Ref ref, bool is_new) { return self.edits.holder_of(ref, is_new); })
      .def("count_changes", [](Pairing& self) { return self.listing().edits.size(); })
      .def("change",
           [](Pairing& self, size_t number) {
             return std::pair(handle_of(self, self.listing().edits.at(number)),
                              int(self.listing().moves[number]));
           })
      .def("json_lines", &json_lines)
      .def("likenesses", [](Pairing& self) { return pack(self.listing().likenesses()); })
      .def("contents", [](Pairing& self) { return pack(self.listing().contents(self.tapes)); })
      .def("lines", [](Pairing& self, bool is_new) {
        return self.listing().lines(self.tapes[is_new], is_new);
      });
}

void bind_sequences(nb::module_& module) {
  module.def("partition", [](const nb::bytes& numbers, const nb::bytes& column, size_t least) {
    auto [groups, rest] = partition(unpack<uint32_t>(numbers), view(column), least);
    nb::list packed;
    for (auto& group : groups) packed.append(pack(std::exchange(group, {})));
    return nb::make_tuple(packed, pack(rest));
  });
  module.def("numbers_below", [](uint32_t end) {
    std::vector<uint32_t> numbers(end);
    for (uint32_t number = 0; number < end; ++number) numbers[number] = number;
    return pack(numbers);
  });
  module.def("longest_increasing", &longest_increasing);
  module.def("align", [](const std::vector<uint64_t>& a, const std::vector<uint64_t>& b) {
    Alignment kept = align(a, b);
    auto positions = [](const std::vector<bool>& stays) {
      std::vector<uint64_t> found;
      for (size_t i = 0; i < stays.size(); ++i) {
        if (stays[i]) found.push_back(i);
      }
      return found;
    };
    return std::pair(positions(kept.a), positions(kept.b));
  });
}

}  // namespace

NB_MODULE(compare, module) {
  translate_errors();
  import_module("fslp.native.digest");
  bind_node(module);
  bind_subtrees(module);
  bind_tape(module);
  bind_edit(module);
  bind_pairing(module);
  bind_sequences(module);
}

}  // namespace fslp
