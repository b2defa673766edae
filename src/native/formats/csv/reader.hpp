// CSV and TSV. Each row is an object at the top level, as a line of JSON Lines is, and each cell is
// a string that is named after its column.
//
// The header is spelled in the lead of the first row, so a cell has a `name` but no `raw_name`. A
// row's line end is in the lead of its close. A cell has `needs_dtd` set if it has a doubled quote.
#pragma once

#include <string>
#include <vector>

#include "formats/buffered_reader.hpp"

namespace fslp {

struct CsvDialect {
  char separator = ',';
  bool quotes = true;    // a cell that starts with a quote goes on to its closing quote
  bool trim = false;     // spaces around a cell are spelling, and so is a row of empty cells
  bool lenient = false;  // rows may have any length, and a cell with no name gets a number
  bool has_header = true;
  uint64_t skipped_lines = 0;  // above the table
};

class CsvReader final : public BufferedReader {
 public:
  // With a `header`, the text is a later part of a table, and starts with a row.
  CsvReader(Sink& sink, CsvDialect dialect, const std::vector<std::string>& header = {});

  // The bytes and the lines before the first row that has not been sent.
  uint64_t bytes_done() const { return offset(next_); }
  uint64_t lines_done();

  std::vector<std::string> header;  // empty until it has been read
  uint64_t bytes_above = 0;         // the first row, once the header has been read
  uint64_t rows = 0;
  // The lines of the first rows that may not be meant as data, or 0.
  uint64_t empty_row = 0, repeated_header = 0;

 private:
  struct Cell {
    const char *start, *end;  // within its quotes
    bool has_doubled_quote;
    std::string_view raw() const { return between(start, end); }
  };

  void scan() override;
  const char* scan_row(const char* p);
  const char* scan_quoted(const char* p, Cell& cell);
  const char* find(size_t set, const char* p);
  const char* skip_padding(const char* p) const;
  const char* after_line_end(const char* p) const;
  bool is_blank_line() const;
  bool has_only_empty_cells() const;
  std::string_view value_of(const Cell& cell);

  void read_header();
  void name_columns();
  void number_column(size_t column);
  void check_row();
  void send_row(const char* end);
  std::string option(std::string_view text) const;
  std::string title_hint();

  CsvDialect dialect_;
  bool is_later_part_;
  std::array<ByteSet, 3> stops_;
  std::vector<Cell> cells_;         // of the row at `next_`
  std::vector<std::string> names_;  // under which the cells are sent
  TextMap<size_t> columns_;         // by their names
  std::vector<size_t> nameless_;    // the columns that must be empty, for lack of a name
  Node row_, cell_;
  std::string scratch_;
};

}  // namespace fslp
