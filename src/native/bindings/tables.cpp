// fslp.native.tables: the readers of tables.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "formats/arrow/rows.hpp"
#include "formats/csv/reader.hpp"
#include "formats/sheets.hpp"

namespace fslp {
namespace {

// The batch starts with the row that has the number `first`. Without `wanted`, all rows are sent.
void send_batch(arrow::RowSender& sender, nb::capsule schema, nb::capsule array, int64_t first,
                const std::optional<std::vector<int64_t>>& wanted) {
  auto& types = *static_cast<arrow::Schema*>(schema.data("arrow_schema"));
  auto& batch = *static_cast<arrow::Array*>(array.data("arrow_array"));
  GilRelease release;
  sender.take(types, batch);
  for (int64_t i = 0; i < (wanted ? std::ssize(*wanted) : batch.length); ++i) {
    int64_t row = wanted ? (*wanted)[size_t(i)] - first : i;
    if (row < 0 || row >= batch.length) throw std::out_of_range("this row is not in the batch");
    sender.send(row, uint64_t(first + row + 1));
  }
}

using Cells = std::vector<std::tuple<std::string, int, std::string, nb::str, nb::str>>;

void send_cells(SheetSender& sender, uint64_t row, const Cells& given) {
  std::vector<SheetSender::Cell> cells;
  for (auto& [column, kind, tag, value, shown] : given) {
    std::string original = nb::len(shown) ? char(kind) + from_str(shown) : "";
    cells.push_back({column, Kind(kind), tag, from_str(value), original});
  }
  sender.send_row(row, cells);
}

}  // namespace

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
      .def_ro("bytes_above", &CsvReader::bytes_above)
      .def_ro("rows", &CsvReader::rows)
      .def_ro("empty_row", &CsvReader::empty_row)
      .def_ro("repeated_header", &CsvReader::repeated_header);

  nb::class_<arrow::RowSender>(module, "RowSender")
      .def(nb::init<Sink&>(), nb::keep_alive<1, 2>())
      .def("send", send_batch, nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("finish", &arrow::RowSender::finish, Unlocked());

  nb::class_<SheetSender>(module, "SheetSender")
      .def(nb::init<Sink&>(), nb::keep_alive<1, 2>())
      .def("start_sheet", [](SheetSender& self, nb::str name) { self.start_sheet(from_str(name)); })
      .def("send_row", send_cells)
      .def("finish", &SheetSender::finish, Unlocked());
}

}  // namespace fslp
