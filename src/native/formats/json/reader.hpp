// JSON, JSON with comments and JSON Lines, with Python's NaN, Infinity and -Infinity.
#pragma once

#include "core/events.hpp"

namespace fslp {

std::unique_ptr<Reader> make_json_reader(Sink& sink, Format format);

}  // namespace fslp
