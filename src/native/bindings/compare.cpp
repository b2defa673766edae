// fslp.native.compare: the tape, and the loops of diff.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unordered_map.h>
#include <nanobind/stl/vector.h>

#include "bindings/keys.hpp"
#include "bindings/support.hpp"
#include "canon/writer.hpp"
#include "compare/alignment.hpp"
#include "compare/closeness.hpp"
#include "compare/features.hpp"
#include "compare/pairing.hpp"
#include "compare/siblings.hpp"
#include "digest/dag.hpp"

namespace fslp {
namespace {

void bind_diff(nb::module_& module) {
  nb::class_<Child>(module, "Node")
      .def_ro("ref", &Child::ref)
      .def_ro("holder", &Child::holder)
      .def_prop_ro("kind", [](Child& self) { return int(self.kind); })
      .def_ro("marks", &Child::marks)
      .def_prop_ro(
          "name",
          [](Child& self) { return self.named ? nb::object(to_str(self.name)) : nb::none(); })
      .def_prop_ro("space", [](Child& self) { return to_str(self.space); })
      .def_prop_ro("value", [](Child& self) { return to_str(self.value); })
      .def_prop_ro("digest", [](Child& self) { return to_bytes(raw(self.digest)); })
      .def_ro("line", &Child::line)
      .def_ro("ordinal", &Child::ordinal)
      .def_ro("leaves", &Child::leaves)
      .def_ro("index", &Child::index)
      .def_ro("alone", &Child::alone)
      .def_ro("ambiguous", &Child::ambiguous)
      .def_ro("keying", &Child::keying)
      .def_ro("key", &Child::key);
  auto as_tuple = [](Leftovers side) {
    return nb::make_tuple(std::move(side.attributes), std::move(side.children),
                          std::move(side.spliced), side.count, side.sample, std::move(side.missing),
                          std::move(side.repeated));
  };

  nb::class_<Tape, Tree>(module, "Tape")
      .def("__init__",
           [](Tape* self, const nb::bytes& key) {
             (new (self) Tape(key_of(key)))->poll = check_signals;
           })
      .def_prop_ro("end", &Tape::end)
      .def("node", [](Tape& self, Ref ref) { return Child(self, self.load(ref)); })
      .def("children",
           [as_tuple](Tape& self, Ref parent, const KeyFields& keys) {
             return as_tuple(all_children(self, parent, keys));
           })
      .def("sum_of_features", &sum_of_features)
      .def("profile",
           [](Tape& self, Ref ref) {
             Profile profile = profile_of(self, ref);
             return std::pair(profile.skeleton, std::move(profile.numbers));
           })
      .def("spelling",
           [](Tape& self, Ref ref) {
             Dag dag(true);
             ListingFold fold(dag);
             self.replay(ref, kAssociative, 0, fold);
             std::string text;
             write(dag, fold.latest(), self.load(ref).kind < Kind::Object, false,
                   [&](std::string_view more) { text.append(more); });
             return to_str(text);
           })
      .def("sum_of_leaves", [](Tape& self) { return to_bytes(raw(self.sum_of_leaves())); })
      .def("digest_ignoring_order",
           [](Tape& self) { return to_bytes(raw(self.digest_ignoring_order())); })
      .def("copy",
           [](Tape& self) { return std::pair(to_bytes(self.bytes(0, self.end())), self.spaces()); })
      .def("paste", [](Tape& self, const nb::bytes& subtrees,
                       const Tape::Spaces& spaces) { self.paste(view(subtrees), spaces); })
      .def("put_top_over_all", &Tape::put_top_over_all);
  nb::class_<Relation>(module, "Relation").def("holds", &Relation::holds);
  module.def(
      "leftovers",
      [as_tuple](Tape& a, Ref in_a, Tape& b, Ref in_b, const KeyFields& keys, Relation* relation) {
        auto [old, fresh] = leftovers(a, in_a, b, in_b, keys, relation);
        return nb::make_tuple(as_tuple(std::move(old)), as_tuple(std::move(fresh)));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none() = nb::none());
  module.def("pair_by_content", &pair_by_content);
  module.def("distance", &fslp::distance);
  module.def("surely_close", &surely_close);
  module.def("longest_increasing", &longest_increasing);
}

}  // namespace

NB_MODULE(compare, module) {
  translate_errors();
  import_module("fslp.native.digest");
  bind_diff(module);
}

}  // namespace fslp
