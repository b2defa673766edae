// Newick trees, in JSON's data model: a node is {"children": [...], "name": ..., "length": ...},
// with only the members that it has. The events carry no spelling.
#pragma once

#include <memory>

#include "core/events.hpp"

namespace fslp {

std::unique_ptr<Reader> make_newick_reader(Sink& sink);

}  // namespace fslp
