// The reader of JSON and JSON Lines, and what takes its events.
#include "reading.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fslp::check_reading(size % 4 ? fslp::Format::Json : fslp::Format::JsonLines,
                      {reinterpret_cast<const char*>(data), size});
  return 0;
}
