// Expat as the judge of well-formedness.
#pragma once

#include <cstdint>
#include <string_view>

namespace fslp {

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
