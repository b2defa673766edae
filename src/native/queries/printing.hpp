// Printing a node of a table as XML or JSON that stands on its own.
#pragma once

#include <string>

#include "queries/table.hpp"

namespace fslp::query {

// With `one_line`, line ends in text are escaped. Those in comments and instructions cannot be.
void print_xml(Table& table, uint32_t top, bool one_line, std::string& out);

void print_json(Table& table, uint32_t top, std::string& out);

}  // namespace fslp::query
