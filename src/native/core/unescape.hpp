// From a value as written to the value itself, where that needs no DTD.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace fslp {

// Returns the value of a node of this kind whose spelling is `raw` (for a JSON key, pass
// Kind::String). The result is `raw` itself or lives in `scratch`. Safe on any bytes: throws Error
// on an escape that no reader accepts.
std::string_view unescape(Kind kind, std::string_view raw, std::string& scratch);

}  // namespace fslp
