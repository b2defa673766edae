// The context-mixing codecs: slow, and small. docs/specifications/format-mixing.md defines the
// first, and format-wide-mixing.md the second.
#pragma once

#include <span>

#include "archive/bytes.hpp"

namespace fslp::archive {

// Any bytes can be coded. They are modelled as values that each end with a NUL, and `columns` gives
// the column of each. Values beyond its end are in column 0. The model first learns from `base`.
std::string wide_mix_encode(std::string_view text, std::span<const uint32_t> columns,
                            const Poll& poll, std::string_view base = {});

// Safe on any bytes: these throw Error unless they are the whole code of `size` bytes. The first
// codec is only read.
std::string mix_decode(std::string_view code, uint32_t size, std::span<const uint32_t> columns,
                       const Poll& poll);
std::string wide_mix_decode(std::string_view code, uint32_t size, std::span<const uint32_t> columns,
                            const Poll& poll, std::string_view base = {});

}  // namespace fslp::archive
