// fslp.native.parsers: the readers of YAML and Newick, and lines for formats parsed in Python.
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "bindings/gil.hpp"
#include "bindings/support.hpp"
#include "formats/newick/reader.hpp"
#include "formats/with_lines.hpp"
#include "formats/yaml/reader.hpp"

namespace fslp {

NB_MODULE(parsers, module) {
  translate_errors();
  import_module("fslp.native.stream");

  module.def(
      "newick_reader", [](Sink& sink) { return make_newick_reader(sink).release(); },
      nb::keep_alive<0, 1>());

  module.def(
      "with_lines",
      [](Sink& sink, std::vector<uint64_t> lines) -> Sink* {
        return new WithLines(sink, std::move(lines));
      },
      nb::keep_alive<0, 1>());

  nb::class_<YamlReader, Reader>(module, "YamlReader")
      .def(
          "__init__",
          [](YamlReader* self, Sink& sink, int scalars) {
            new (self) YamlReader(sink, YamlScalars(scalars));
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("template_line", &YamlReader::template_line)
      .def_prop_ro("ambiguities",
                   [](const YamlReader& self) {
                     auto [numbers, plain, quoted] = self.ambiguities();
                     return nb::make_tuple(numbers, plain, quoted);
                   })
      .def_prop_ro("repeats", [](const YamlReader& self) {
        const YamlRepeats& repeats = self.repeats();
        return nb::make_tuple(repeats.count, repeats.first_line, to_str(repeats.first_key));
      });

  module.def("yaml_spans", [](const nb::bytes& text, int scalars) {
    YamlSpans spans =
        unlocked([&, bytes = view(text)] { return find_yaml_spans(bytes, YamlScalars(scalars)); });
    return nb::make_tuple(pack(spans.nodes), pack(spans.events), pack(spans.comments),
                          pack(spans.documents));
  });
}

}  // namespace fslp
