// The system's expat, as an oracle of well-formedness. It is loaded by name, so needs no header.
#pragma once

#include <dlfcn.h>

#include <string_view>

#include "support.hpp"

namespace fslp {

template <class Function>
Function* expat_function(const char* name) {
  static void* library = dlopen("libexpat.so.1", RTLD_NOW);
  require(library, "libexpat.so.1 is installed");
  return reinterpret_cast<Function*>(dlsym(library, name));
}

inline bool expat_accepts(std::string_view text, bool with_namespaces) {
  static auto create =
      expat_function<void*(const char*, void*, const char*)>("XML_ParserCreate_MM");
  static auto parse = expat_function<int(void*, const char*, int, int)>("XML_Parse");
  static auto destroy = expat_function<void(void*)>("XML_ParserFree");
  void* parser = create("UTF-8", nullptr, with_namespaces ? "\1" : nullptr);
  bool accepted = parse(parser, text.data(), int(text.size()), true);
  destroy(parser);
  return accepted;
}

}  // namespace fslp
