// Numbers by their exact decimal value.
#pragma once

#include <string>
#include <string_view>

namespace fslp {

// The one spelling of a JSON number's value (see docs/manual/hash.md): `number` itself, or in
// `scratch`.
std::string_view canonical_number(std::string_view number, std::string& scratch);

// A total order on spellings that is by value for canonical ones with no exponent.
int compare_numbers(std::string_view a, std::string_view b);

// Whether XML text is a decimal number, perhaps with white space around it.
bool is_numeric(std::string_view text);

}  // namespace fslp
