// fslp.native.parsers: the readers of YAML and Newick.
#include <nanobind/stl/string_view.h>

#include "bindings/gil.hpp"
#include "bindings/support.hpp"
#include "formats/newick/reader.hpp"
#include "formats/yaml/reader.hpp"

namespace fslp {

NB_MODULE(parsers, module) {
  translate_errors();
  import_module("fslp.native.stream");

  module.def(
      "newick_reader", [](Sink& sink) { return make_newick_reader(sink).release(); },
      nb::keep_alive<0, 1>());

  nb::class_<fy::Library>(module, "Libfyaml")
      .def("__init__", [](fy::Library* self, nb::callable address_of) {
        new (self) fy::Library([&](const char* name) {
          return reinterpret_cast<void*>(nb::cast<uintptr_t>(call_python(address_of, name)));
        });
      });

  nb::class_<YamlReader>(module, "YamlReader")
      .def(
          "__init__",
          [](YamlReader* self, const fy::Library& library, nb::callable next_chunk, Sink& sink) {
            auto read = [next_chunk] {
              GilAcquire locked;
              return std::string(view(nb::cast<nb::bytes>(call_python(next_chunk))));
            };
            new (self) YamlReader(library, read, sink);
          },
          nb::keep_alive<1, 4>())
      .def("step", &YamlReader::step, Unlocked());
}

}  // namespace fslp
