// The XML reader, and what takes its events.
#include "reading.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fslp::use_system_expat();
  fslp::check_reading(fslp::Format::Xml, {reinterpret_cast<const char*>(data), size});
  return 0;
}
