// What every C++ target needs.
#pragma once

#include <dlfcn.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "formats/expat.hpp"

namespace fslp {

inline void require(bool holds, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "it is not true that %s\n", claim);
  std::abort();
}

// A target runs without Python, so the system's expat stands in for the interpreter's.
inline void use_system_expat() {
  static ExpatTable table = [] {
    void* library = dlopen("libexpat.so.1", RTLD_NOW);
    require(library, "libexpat.so.1 is installed");
    ExpatTable found{};
    found.magic = ExpatTable::kMagic;
    auto find = [&]<class Function>(Function& function, const char* name) {
      function = reinterpret_cast<Function>(dlsym(library, name));
    };
    find(found.describe, "XML_ErrorString");
    find(found.code, "XML_GetErrorCode");
    find(found.column, "XML_GetCurrentColumnNumber");
    find(found.line, "XML_GetCurrentLineNumber");
    find(found.parse, "XML_Parse");
    find(found.create, "XML_ParserCreate_MM");
    find(found.destroy, "XML_ParserFree");
    return found;
  }();
  use_expat(&table);
}

}  // namespace fslp
