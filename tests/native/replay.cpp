// Runs a fuzz target once on each file, where there is no libFuzzer. A broken invariant aborts.
#include <cstdint>
#include <cstdio>

#include "files.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

int main(int count, char** paths) {
  for (int i = 1; i < count; ++i) {
    std::string content = content_of(paths[i]);
    LLVMFuzzerTestOneInput(reinterpret_cast<const uint8_t*>(content.data()), content.size());
  }
  std::printf("%d inputs pass\n", count - 1);
}
