// Printing a node of a table as XML or JSON that stands on its own.
#pragma once

#include <string>

#include "queries/table.hpp"

namespace fslp::query {

// A node in a table that also has its ancestors, with their namespace declarations.
struct Location {
  const Table& table;
  uint32_t node;
};

// `location` is where `top` stands in the document. With `one_line`, line ends in text are escaped.
// Those in comments and instructions cannot be.
void print_xml(const Table& table, uint32_t top, Location location, bool one_line,
               std::string& out);

// Tags and keys that are not strings are written as in YAML: see formats/tags.hpp.
void print_json(const Table& table, uint32_t top, std::string& out);

// Writes a string as it is, except that half of a surrogate pair becomes U+FFFD.
void print_bare(std::string_view text, std::string& out);

}  // namespace fslp::query
