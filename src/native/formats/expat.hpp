// Expat as the judge of well-formedness.
#pragma once

#include <cstdint>
#include <string_view>

namespace fslp {

// The start of the capsule's table, which CPython only ever extends. Its own header needs expat.h,
// which a machine with Python need not have.
struct ExpatTable {
  static constexpr const char* kMagic = "pyexpat.expat_CAPI 1.1";
  const char* magic;
  int size;
  int version[3];
  const char* (*describe)(int code);
  int (*code)(void* parser);
  unsigned long (*column)(void* parser);
  unsigned long (*line)(void* parser);
  int (*parse)(void* parser, const char* bytes, int size, int last);
  void* (*create)(const char* encoding, const void* memory, const char* separator);
  void (*destroy)(void* parser);
};

// Takes the table of functions that CPython exports as the capsule pyexpat.expat_CAPI.
void use_expat(const void* table);

// An expat parser with no handlers: it only accepts or refuses, and never loads anything.
class ExpatCheck {
 public:
  ExpatCheck();
  ~ExpatCheck();
  ExpatCheck(const ExpatCheck&) = delete;
  ExpatCheck& operator=(const ExpatCheck&) = delete;

  // Throws Error, with the place counted from the first byte checked.
  void check(std::string_view bytes, bool last);

 private:
  void* parser_;
};

}  // namespace fslp
