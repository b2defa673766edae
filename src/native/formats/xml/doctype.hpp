// The syntax of a DOCTYPE and its internal subset.
#pragma once

#include "formats/xml/dtd.hpp"

namespace fslp {

// Checks the text from after "<!DOCTYPE" to after its '>', and gives `dtd` the declarations.
void read_doctype(const char*& p, Dtd& dtd);

}  // namespace fslp
