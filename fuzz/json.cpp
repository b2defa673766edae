// The reader of JSON in its three dialects, and what takes its events.
#include "reading.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using fslp::Format;
  constexpr Format kDialects[] = {Format::Json, Format::Jsonc, Format::JsonLines};
  fslp::check_reading(kDialects[size % 3], {reinterpret_cast<const char*>(data), size});
  return 0;
}
