// fslp.native.spans: the loops of patch and merge that run for each byte or each child.
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "compare/fields.hpp"
#include "merging/runs.hpp"
#include "merging/span_finder.hpp"

namespace fslp {
namespace {

nb::tuple packed_spans(const Spans& spans) {
  return nb::make_tuple(pack(spans.starts), pack(spans.ends), spans.has_text);
}

}  // namespace

NB_MODULE(spans, module) {
  translate_errors();
  import_module("fslp.native.compare");

  nb::class_<SpanFinder>(module, "SpanFinder")
      .def("__init__",
           [](SpanFinder* self, nb::object read) {
             new (self) SpanFinder([read](uint64_t offset) {
               GilAcquire locked;
               return std::string(view(nb::cast<nb::bytes>(call_python(read, offset))));
             });
           })
      .def("json_values",
           [](SpanFinder& self, uint64_t from, bool have_keys) {
             return packed_spans(unlocked([&] { return self.json_values(from, have_keys); }));
           })
      .def("table_rows",
           [](SpanFinder& self, uint64_t from, char separator, bool quotes, bool trim) {
             return packed_spans(
                 unlocked([&] { return self.table_rows(from, separator, quotes, trim); }));
           })
      .def("xml_markup", [](SpanFinder& self, uint64_t from) {
        return packed_spans(unlocked([&] { return self.xml_markup(from); }));
      });

  module.def("child_columns", [](Tape& tape, Ref parent) {
    ChildColumns columns = unlocked([&] { return child_columns(tape, parent); });
    return nb::make_tuple(pack(columns.refs), pack(columns.digests));
  });
  module.def("key_hash", &key_hash);
  module.def("equal_runs", [](const nb::bytes& a, const nb::bytes& b) {
    return equal_runs(unpack<uint64_t>(a), unpack<uint64_t>(b));
  });
}

}  // namespace fslp
