// fslp.native.digest: the normalizer, and the digests and canonical text of its forest.
#include "bindings/keys.hpp"
#include "bindings/support.hpp"
#include "canon/writer.hpp"
#include "digest/dag.hpp"
#include "digest/parallel.hpp"
#include "laws/normalizer.hpp"

namespace fslp {
namespace {

void bind_digests(nb::module_& module) {
  nb::class_<Tree>(module, "Tree");
  nb::class_<Tee, Tree>(module, "Tee")
      .def(nb::init<Tree&, Tree&>(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>());
  nb::class_<Normalizer, Sink>(module, "Normalizer")
      .def(nb::init<const LawSet&, bool, Tree&>(), nb::keep_alive<1, 4>());

  nb::class_<KeyedFold, Tree>(module, "KeyedFold")
      .def("__init__",
           [](KeyedFold* self, const nb::bytes& key) { new (self) KeyedFold(key_of(key)); })
      .def("use_second_thread", &KeyedFold::use_second_thread)
      .def_prop_ro("digest", [](KeyedFold& self) { return to_bytes(raw(self.latest())); });
  nb::class_<ParallelFold, Tree>(module, "StableFold")
      .def(nb::init<size_t>(), nb::arg("threads") = 1)
      .def_prop_ro("digest", [](ParallelFold& self) { return to_bytes(raw(self.latest())); });
  nb::class_<ListingFold<Dag>, Tree>(module, "DagFold")
      .def(nb::init<Dag&>(), nb::keep_alive<1, 2>())
      .def_prop_ro("root", &ListingFold<Dag>::latest);
  nb::class_<Dag>(module, "Dag")
      .def(nb::init<bool>(), nb::arg("canonical"))
      .def("write", [](Dag& self, Dag::Value root, bool xml, bool indent, nb::callable output) {
        write(self, root, xml, indent, [&](std::string_view text) {
          check_signals();
          call_python(output, to_bytes(text));
        });
      });
  module.def("aes", [](const nb::bytes& key, const nb::bytes& block) {
    return to_bytes(raw(Aes(block_of(key_of(key))).encrypt(block_of(key_of(block)))));
  });
  module.def("siphash", [](const nb::bytes& key, const nb::bytes& message) {
    return to_bytes(raw(siphash(key_of(key), view(message))));
  });
}

}  // namespace

NB_MODULE(digest, module) {
  translate_errors();
  import_module("fslp.native.stream");
  bind_digests(module);
}

}  // namespace fslp
