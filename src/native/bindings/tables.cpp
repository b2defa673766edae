// fslp.native.tables: the readers of tables.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "formats/csv/reader.hpp"

namespace fslp {

NB_MODULE(tables, module) {
  translate_errors();
  import_module("fslp.native.stream");

  nb::class_<CsvReader, Reader>(module, "CsvReader")
      .def(
          "__init__",
          [](CsvReader* self, Sink& sink, char separator, bool quotes, bool trim, bool lenient,
             uint64_t skipped_lines, bool has_header, const std::vector<std::string>& header) {
            CsvDialect dialect{separator, quotes, trim, lenient, has_header, skipped_lines};
            new (self) CsvReader(sink, dialect, header);
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("bytes_done", &CsvReader::bytes_done)
      .def_prop_ro("lines_done", &CsvReader::lines_done)
      .def_ro("header", &CsvReader::header)
      .def_ro("rows", &CsvReader::rows)
      .def_ro("empty_row", &CsvReader::empty_row)
      .def_ro("repeated_header", &CsvReader::repeated_header);
}

}  // namespace fslp
