#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace fslp {

// Bad input. Python sees it as fslp.Error. A line or column of 0 is unknown.
struct Error : std::runtime_error {
  explicit Error(const std::string& cause, uint64_t at_line = 0, uint64_t at_column = 0)
      : std::runtime_error(cause), line(at_line), column(at_column) {}
  uint64_t line;
  uint64_t column;
};

}  // namespace fslp
