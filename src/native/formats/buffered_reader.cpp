#include "formats/buffered_reader.hpp"

#include <algorithm>
#include <cstdio>

namespace fslp {
namespace {

// Sums in bytes, a stretch at a time, because that is what compilers vectorise.
template <class Test>
uint64_t count(const char* p, const char* end, Test test) {
  uint64_t total = 0;
  while (p < end) {
    size_t stretch = std::min<size_t>(size_t(end - p), 240);
    uint8_t part = 0;
    for (size_t i = 0; i < stretch; ++i) part += test(p + i);
    total += part;
    p += stretch;
  }
  return total;
}

uint64_t count_line_ends(const char* from, const char* to) {
  return count(from, to,
               [](const char* p) { return (*p == '\n') | ((*p == '\r') & (p[1] != '\n')); });
}

}  // namespace

std::unique_ptr<Reader> make_reader(Format format, Sink& sink) {
  if (format == Format::Xml || format == Format::StrictXml) return make_xml_reader(sink);
  return make_json_reader(sink, format);
}

std::unique_ptr<Reader> make_reader(std::string_view dialect, Sink& sink) {
  if (dialect == "xml") return make_reader(Format::Xml, sink);
  if (dialect == "xml-strict") return make_reader(Format::StrictXml, sink);
  if (dialect == "json") return make_reader(Format::Json, sink);
  if (dialect == "jsonc") return make_reader(Format::Jsonc, sink);
  if (dialect == "jsonl") return make_reader(Format::JsonLines, sink);
  throw std::invalid_argument("no native reader has this dialect");
}

void BufferedReader::feed(std::string_view bytes) {
  append(bytes);
  if (size_t(end_ - next_) < retry_at_) return;
  try {
    scan();
  } catch (const Starved&) {
    // Waiting until a long token has doubled keeps the repeated scans linear in total.
    retry_at_ = 2 * size_t(end_ - next_);
  }
  scanned();
  node_start_ = end_;
}

void BufferedReader::finish() {
  last_ = true;
  scan();
  scanned();
  sink_.finish(take_lead(end_, end_));
}

void BufferedReader::append(std::string_view bytes) {
  size_t next = size_t(next_ - reported_);
  if (end_) {
    line_at(reported_);
    size_t done = size_t(reported_ - window_.data());
    first_column_ = column_at(reported_);
    dropped_ += done;
    window_.resize(window_.size() - kPadding);
    window_.erase(0, done);
  }
  size_t size = window_.size() + bytes.size();
  window_.reserve(size + kPadding);
  window_.append(bytes).append(kPadding, '\0');
  reported_ = counted_ = window_.data();
  next_ = reported_ + next;
  end_ = node_start_ = reported_ + size;
}

uint64_t BufferedReader::line_at(const char* p) {
  line_ += count_line_ends(counted_, p);
  line_ -= count_line_ends(p, counted_);
  counted_ = p;
  return line_;
}

uint64_t BufferedReader::column_at(const char* p) const {
  const char* start = window_.data();
  uint64_t first = first_column_;
  if (count_line_ends(start, p)) {
    for (start = p; start[-1] != '\n' && start[-1] != '\r';) --start;
    first = 1;
  }
  return first + count(start, p, [](const char* q) { return (*q & 0xC0) != 0x80; });
}

const char* BufferedReader::find_place(const char* from, const char* to, uint64_t line,
                                       uint64_t column) {
  while (from < to && line_at(from) < line) ++from;
  uint64_t at = column_at(from);
  if (line_at(from) != line || at > column) return to;
  for (; from < to && at < column; ++at) from += std::max(utf8_length(from), 1);
  return std::min(from, to);
}

Error BufferedReader::error_at(const char* p, const std::string& cause) {
  return Error(cause, line_at(p), column_at(p));
}

Error BufferedReader::encoding_error_at(const char* p) {
  char byte[8];
  std::snprintf(byte, sizeof byte, "0x%02X", unsigned(uint8_t(*p)));
  return error_at(p,
                  std::string("byte ") + byte +
                      " is not UTF-8; name the file's encoding, such as --encoding windows-1252");
}

}  // namespace fslp
