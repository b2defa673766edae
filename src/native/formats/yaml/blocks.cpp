#include "formats/yaml/blocks.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"

namespace fslp {
namespace {

// Removes the first line from `text`, and returns it without its line end.
std::string_view take_line(std::string_view& text) {
  auto end = std::ranges::find_if(text, [](char c) { return c == '\n' || c == '\r'; });
  std::string_view line = text.substr(0, size_t(end - text.begin()));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : !text.empty());
  return line;
}

size_t count_leading(std::string_view text, char c) {
  return std::min(text.find_first_not_of(c), text.size());
}

bool is_indented(std::string_view line) { return line.starts_with(' ') || line.starts_with('\t'); }

std::string without_line_ends(std::string text) {
  std::erase(text, '\n');
  return text;
}

}  // namespace

void LineWindow::append(std::string_view chunk) {
  text_.erase(0, start_).append(chunk);
  start_ = 0;
}

std::string_view LineWindow::from(uint64_t line) {
  std::string_view rest = std::string_view(text_).substr(start_);
  for (; line_ < line && !rest.empty(); ++line_) take_line(rest);
  start_ = text_.size() - rest.size();
  return rest;
}

std::string refold(std::string_view written, std::string_view folded) {
  // The line ends at both ends of `folded` are right, and its first line shows the indentation.
  std::string value(count_leading(folded, '\n'), '\n');
  for (size_t i = 0; i < value.size(); ++i) take_line(written);
  size_t indent = count_leading(written, ' ') - count_leading(folded.substr(value.size()), ' ');

  std::string_view previous;
  for (size_t empty_lines = 0; !written.empty();) {
    std::string_view line = take_line(written);
    line.remove_prefix(std::min(indent, line.size()));
    if (line.empty()) {
      ++empty_lines;
      continue;
    }
    if (!previous.empty()) {
      size_t line_ends = empty_lines + (is_indented(previous) || is_indented(line));
      line_ends ? value.append(line_ends, '\n') : value.append(" ");
    }
    value.append(line);
    previous = line;
    empty_lines = 0;
  }
  value.append(folded.substr(folded.find_last_not_of('\n') + 1));

  if (without_line_ends(value) != without_line_ends(std::string(folded))) {
    throw Error("fslp cannot be sure of this folded text; write it with | in place of >");
  }
  return value;
}

void check_blank_block(std::string_view from_header, size_t size) {
  std::string_view header = take_line(from_header);
  if (from_header.substr(0, size).find(' ') == header.npos) return;
  for (size_t at = 0; (at = header.find_first_of("|>", at)) != header.npos;) {
    at = header.find_first_not_of("+-", at + 1);
    if (at != header.npos && is_digit(header[at])) {
      throw Error("fslp cannot be sure of a block that is all white space; put it in quotes");
    }
  }
}

}  // namespace fslp
