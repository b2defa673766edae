// The fields of a record: the values that it holds under a name, directly or a few levels down.
//
// A field is written as for --key: "id", "@id", "@android:id", "metadata.name", "user/@id".
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compare/tape.hpp"

namespace fslp {

using Fields = std::vector<std::string>;

// Returns the first node that `field` names in `record`, or 0. A child whose name is the whole of
// `field` wins over a nested one.
Ref find_field(Tape& tape, Ref record, std::string_view field);

// Returns the text of an element that holds nothing else but attributes, and otherwise `node`.
Ref sole_text_or_self(Tape& tape, Ref node);

// Returns an odd hash of the record's values in these fields, or 0 if it lacks one of them.
uint64_t key_hash(Tape& tape, Ref record, const Fields& fields);

// Returns how many children are named `name`, or how many elements an array has.
size_t count_namesakes(Tape& tape, Ref parent, std::string_view name);

// Tells whether every child that is named `name` has the key, and no two have the same.
bool is_key(Tape& tape, Ref parent, std::string_view name, const Fields& fields);

// Returns the first few dozen fields that could serve as a key, with their values: those that are
// near the top and short, and whose names do not repeat. The record's own text has the name "".
std::vector<std::pair<std::string, std::string>> scalar_fields(Tape& tape, Ref record);

}  // namespace fslp
