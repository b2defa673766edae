#include "formats/csv/reader.hpp"

#include <algorithm>

#include "formats/columns.hpp"

namespace fslp {
namespace {

// The sets of bytes at which a scan stops.
enum CsvStop { kInCell, kInQuotedCell, kInRow };

constexpr uint64_t kMostTitleRows = 30;

bool ends_line(int c) { return !c || c == '\n' || c == '\r'; }

std::string count_of_cells(size_t count) {
  return std::to_string(count) + (count == 1 ? " cell" : " cells");
}

}  // namespace

CsvReader::CsvReader(Sink& sink, CsvDialect dialect, const std::vector<std::string>& known_header)
    : BufferedReader(sink, Characters::Unicode, stops_),
      header(known_header),
      dialect_(dialect),
      is_later_part_(!known_header.empty()),
      stops_{ByteSet([&](int c) { return ends_line(c) || c == dialect.separator; }),
             ByteSet([](int c) { return !c || c == '"'; }), ByteSet(ends_line)} {
  row_.kind = Kind::Object;
  cell_.kind = Kind::String;
  cell_.named = true;
  if (is_later_part_) dialect_.skipped_lines = 0;
  name_columns();
}

uint64_t CsvReader::lines_done() {
  line();  // brings the index up to date
  return line_at(next_) - 1;
}

// A row is scanned whole before any of it is sent.
void CsvReader::scan() {
  while (next_ < pause_) {
    if (next_ == end_ && last_) return;
    if (dialect_.skipped_lines) {
      next_ = after_line_end(find(kInRow, next_));
      --dialect_.skipped_lines;
      continue;
    }
    const char* end = scan_row(next_);
    // In a table of one column, a blank line is how an empty cell is written.
    bool is_layout =
        (header.size() != 1 && is_blank_line()) || (dialect_.trim && has_only_empty_cells());
    if (!is_layout) {
      bool is_first = header.empty();
      if (is_first) read_header(), bytes_above = offset(dialect_.has_header ? end : next_);
      if (!(is_first && dialect_.has_header)) send_row(end);
    }
    next_ = end;
  }
}

const char* CsvReader::scan_row(const char* p) {
  cells_.clear();
  for (;; ++p) {
    if (dialect_.trim) p = skip_padding(p);
    Cell& cell = cells_.emplace_back();
    if (*p == '"' && dialect_.quotes) {
      p = scan_quoted(p, cell);
    } else {
      cell.start = p;
      cell.end = p = find(kInCell, p);
      while (dialect_.trim && cell.end > cell.start && cell.end[-1] == ' ') --cell.end;
    }
    if (*p != dialect_.separator) return after_line_end(p);
  }
}

const char* CsvReader::scan_quoted(const char* quote, Cell& cell) {
  const char* p = cell.start = quote + 1;
  for (; (p = find(kInQuotedCell, p)) != end_ && p[1] == '"'; p += 2) cell.has_doubled_quote = true;
  const char* after = p == end_ ? p : dialect_.trim ? skip_padding(p + 1) : p + 1;
  if (p == end_ ||
      (after != end_ && *after != dialect_.separator && *after != '\n' && *after != '\r')) {
    throw error_at(quote, std::string(p == end_ ? "this quote is not closed"
                                                : "this cell goes on after its closing quote") +
                              "; within quotes, a quote is written twice. If quotes are ordinary "
                              "characters here, use " +
                              option("quote=none"));
  }
  cell.end = p;
  return after;
}

// A zero byte is an ordinary character, unless it marks the end of the window.
inline const char* CsvReader::find(size_t set, const char* p) {
  while (!*(p = index_.find(set, p))) [[unlikely]] {
    if (p++ != end_) continue;
    if (!last_) throw Starved{};
    return end_;
  }
  return p;
}

const char* CsvReader::skip_padding(const char* p) const {
  while (*p == ' ' && dialect_.separator != ' ') ++p;
  return p;
}

const char* CsvReader::after_line_end(const char* p) const {
  if (p + (*p == '\r') == end_ && !last_) throw Starved{};
  return p == end_ ? p : p + 1 + (*p == '\r' && p[1] == '\n');
}

bool CsvReader::is_blank_line() const {
  return cells_.size() == 1 && is_blank(between(next_, cells_[0].end));
}

bool CsvReader::has_only_empty_cells() const {
  return std::ranges::all_of(cells_, [](const Cell& cell) { return cell.start == cell.end; });
}

std::string_view CsvReader::value_of(const Cell& cell) {
  if (!cell.has_doubled_quote) return cell.raw();
  scratch_.clear();
  for (const char* p = cell.start; p < cell.end; p += 1 + (*p == '"')) scratch_.push_back(*p);
  return scratch_;
}

void CsvReader::read_header() {
  for (const Cell& cell : cells_) {
    if (dialect_.has_header) check_column_name(cell.raw(), line_at(next_));
    header.emplace_back(dialect_.has_header ? std::string(value_of(cell))
                                            : "column" + std::to_string(header.size() + 1));
  }
  name_columns();
}

// No two cells of a row get one name, since it would then not count which holds which value.
void CsvReader::name_columns() {
  names_ = header;
  std::vector<size_t> repeats;
  for (size_t column = 0; column < names_.size(); ++column) {
    if (!columns_.emplace(names_[column], column).second) repeats.push_back(column);
  }
  for (size_t column : repeats) {
    if (dialect_.lenient) {
      number_column(column);
    } else if (names_[column].empty()) {
      nameless_.push_back(column);
    } else {
      throw Error("columns " + std::to_string(columns_[names_[column]] + 1) + " and " +
                      std::to_string(column + 1) + " have the same name; " + option("lenient") +
                      " numbers the second, and " + option("header=none") +
                      " reads a table that has no header",
                  line_at(next_));
    }
  }
}

void CsvReader::number_column(size_t column) {
  std::string name = "column" + std::to_string(column + 1);
  while (!columns_.emplace(name, column).second) name += '_';
  names_.resize(std::max(names_.size(), column + 1));
  names_[column] = name;
}

void CsvReader::check_row() {
  if (cells_.size() != header.size() && !dialect_.lenient) {
    throw Error("this row has " + count_of_cells(cells_.size()) + ", but " +
                    (dialect_.has_header ? "the header" : "the first row") + " has " +
                    std::to_string(header.size()) + "; " +
                    (cells_.size() > header.size() ? title_hint() : "") +
                    "to read ragged rows, use " + option("lenient"),
                line_at(next_));
  }
  while (names_.size() < cells_.size()) number_column(names_.size());
  for (size_t column : nameless_) {
    if (cells_[column].raw().empty()) continue;
    throw Error("column " + std::to_string(column + 1) + " has a value but no name; " +
                    title_hint() + "to number such columns, use " + option("lenient"),
                line_at(next_));
  }
  if (!empty_row && has_only_empty_cells()) empty_row = line_at(next_);
  if (!repeated_header && header.size() > 1 && cells_[0].raw().ends_with(header[0]) &&
      cells_.size() == header.size() &&  // a joined file may bring its byte-order mark along
      std::equal(cells_.begin() + 1, cells_.end(), header.begin() + 1,
                 [](const Cell& cell, const std::string& name) { return cell.raw() == name; })) {
    repeated_header = line_at(next_);
  }
}

void CsvReader::send_row(const char* end) {
  check_row();
  ++rows;
  node_start_ = next_;
  row_.lead = take_lead(next_, next_);
  sink_.open(row_);
  for (size_t column = 0; column < cells_.size(); ++column) {
    const Cell cell = cells_[column];
    // Spreadsheets save columns that have neither a name nor values.
    if (cell.start == cell.end && column < header.size() && header[column].empty()) continue;
    node_start_ = cell.start;
    cell_.name = names_[column];
    cell_.lead = take_lead(cell.start, cell.end);
    cell_.raw = cell.raw(), cell_.value = cell.raw();
    if (cell.has_doubled_quote) cell_.value = value_of(cell);
    cell_.needs_dtd = cell.has_doubled_quote;
    sink_.leaf(cell_);
  }
  sink_.close(take_lead(end, end));
}

std::string CsvReader::option(std::string_view text) const {
  return (dialect_.separator == '\t' ? "--format tsv:" : "--format csv:") + std::string(text);
}

std::string CsvReader::title_hint() {
  if (rows > kMostTitleRows || !dialect_.has_header || is_later_part_) return "";
  return "if the lines above are a title, use " +
         option("header=" + std::to_string(line_at(next_))) + "; ";
}

}  // namespace fslp
