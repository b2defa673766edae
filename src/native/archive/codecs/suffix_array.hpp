#pragma once

#include <cstdint>
#include <string_view>

#include "core/large.hpp"

namespace fslp::archive {

// The starts of all non-empty suffixes of `text` in sorted order, where a prefix comes first. This
// takes linear time, by induced sorting (SA-IS, of Nong, Zhang and Chan).
Large<int32_t> suffix_array(std::string_view text);

}  // namespace fslp::archive
