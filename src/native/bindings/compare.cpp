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
#include "compare/alignment.hpp"
#include "compare/changed_fields.hpp"
#include "compare/features.hpp"
#include "compare/pairing.hpp"
#include "compare/printing.hpp"
#include "compare/siblings.hpp"

namespace fslp {
namespace {

// A JSON scalar as it is spelled, or the plain value of an XML leaf.
nb::str text_of(const Child& leaf) {
  Item item = as_written(leaf.item());
  if (is_markup(item.kind)) return to_str(item.value);
  Page page;
  JsonPrinter(false, page).leaf(item);
  return to_str(page.take());
}

nb::tuple to_tuple(Leftovers side) {
  nb::dict peers;
  for (Peers& group : side.peers) {
    peers[to_str(group.name)] = nb::make_tuple(group.count, group.sample);
  }
  return nb::make_tuple(std::move(side.attributes), std::move(side.children),
                        std::move(side.spliced), side.count, side.sample, std::move(side.missing),
                        std::move(side.repeated), peers, to_str(side.entry_name), side.has_holes);
}

void bind_node(nb::module_& module) {
  nb::class_<Child>(module, "Node")
      .def_ro("ref", &Child::ref)
      .def_ro("holder", &Child::holder)
      .def_prop_ro("kind", [](Child& self) { return int(self.kind); })
      .def_prop_ro("written_kind", [](Child& self) { return int(as_written(self.item()).kind); })
      .def_ro("marks", &Child::marks)
      .def_prop_ro(
          "name",
          [](Child& self) { return self.named ? nb::object(to_str(self.name)) : nb::none(); })
      .def_prop_ro("space", [](Child& self) { return to_str(self.space); })
      .def_prop_ro("prefix", [](Child& self) { return to_str(self.prefix); })
      .def_prop_ro("value", [](Child& self) { return to_str(self.value); })
      .def_prop_ro("text", &text_of)
      .def_prop_ro("digest", [](Child& self) { return to_bytes(raw(self.digest)); })
      .def_ro("label", &Child::label)
      .def_ro("line", &Child::line)
      .def_ro("ordinal", &Child::ordinal)
      .def_ro("leaves", &Child::leaves)
      .def_ro("width", &Child::width)
      .def_ro("index", &Child::index)
      .def_ro("entry_key", &Child::entry_key)
      .def_ro("drops_blanks", &Child::drops_blanks)
      .def_ro("alone", &Child::alone)
      .def_ro("ambiguous", &Child::ambiguous)
      .def_ro("shares_local_name", &Child::shares_local_name)
      .def_ro("keying", &Child::keying)
      .def_ro("key", &Child::key);
}

void bind_tape(nb::module_& module) {
  nb::class_<Tape, Tree>(module, "Tape")
      .def("__init__",
           [](Tape* self, const nb::bytes& key) {
             (new (self) Tape(key_of(key)))->poll = check_signals;
           })
      .def_prop_ro("end", &Tape::end)
      .def("node", [](Tape& self, Ref ref) { return Child(self, self.load(ref)); })
      .def("children",
           [](Tape& self, Ref parent, const KeyFields& keys) {
             return to_tuple(all_children(self, parent, keys));
           })
      .def("child_at", [](Tape& self, Ref parent,
                          uint64_t offset) { return to_tuple(child_at(self, parent, offset)); })
      .def("field",
           [](Tape& self, Ref record, std::string_view field) -> std::optional<Child> {
             Ref found = field.empty() ? record : find_field(self, record, field);
             if (!found) return {};
             return Child(self, self.load(sole_text_or_self(self, found)));
           })
      .def("fields",
           [](Tape& self, Ref record) {
             nb::dict fields;
             for (auto& [name, value] : scalar_fields(self, record)) {
               fields[to_str(name, "replace")] = to_str(value);
             }
             return fields;
           })
      .def("keys",
           [](Tape& self, std::vector<Ref> records, const Fields& fields) {
             for (Ref& record : records) record = key_hash(self, record, fields);
             return records;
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
      .def("sum_of_features", &sum_of_features)
      .def("spelling", [](Tape& self, Ref ref) { return to_str(spelling(self, ref)); })
      .def("indented_markup", &indented_markup)
      .def("sum_of_leaves", [](Tape& self) { return to_bytes(raw(self.sum_of_leaves())); })
      .def("digest_ignoring_order",
           [](Tape& self) { return to_bytes(raw(self.digest_ignoring_order())); })
      .def("copy",
           [](Tape& self) { return std::pair(to_bytes(self.bytes(0, self.end())), self.spaces()); })
      .def("paste", [](Tape& self, const nb::bytes& subtrees,
                       const Tape::Spaces& spaces) { self.paste(view(subtrees), spaces); })
      .def("put_top_over_all", &Tape::put_top_over_all);
}

void bind_matching(nb::module_& module) {
  nb::class_<Relation>(module, "Relation").def("holds", &Relation::holds);
  module.def(
      "leftovers",
      [](Tape& a, Ref in_a, Tape& b, Ref in_b, const KeyFields& keys, Relation* relation) {
        auto [old, fresh] = leftovers(a, in_a, b, in_b, keys, relation);
        return nb::make_tuple(to_tuple(std::move(old)), to_tuple(std::move(fresh)));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none() = nb::none());
  module.def("changed_fields", &changed_fields);
  module.def("pair_by_content", &pair_by_content);
  module.def("overlap", &overlap);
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
  bind_tape(module);
  bind_matching(module);
}

}  // namespace fslp
