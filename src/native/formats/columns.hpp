// What all tables share.
#pragma once

#include <string_view>

#include "core/error.hpp"

namespace fslp {

// A name is stored once but sent with every cell, so a long one could make a small table huge.
inline void check_column_name(std::string_view name, uint64_t line) {
  if (name.size() > 4096) throw Error("a column's name has over 4,096 bytes", line);
}

}  // namespace fslp
