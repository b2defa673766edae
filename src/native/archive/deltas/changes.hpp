// How one short child became another: by a new value after its name, by a difference to its last
// number, or by a new middle. docs/specifications/format-delta.md defines the bytes.
#pragma once

#include <string>
#include <string_view>

namespace fslp::deltas {

// `name` is the size of the old child's name. `strips` says whether numbers in this column have
// lacked zeros at the end of their fraction, and is brought up to date.
std::string describe_change(std::string_view old, std::string_view now, size_t name, bool& strips);

// Appends the new child. Safe on any bytes: throws Error unless `change` fits.
void apply_change(std::string_view old, size_t name, std::string_view change, std::string& out);

}  // namespace fslp::deltas
