#include "formats/expat.hpp"

#include <new>

#include "core/error.hpp"

namespace fslp {
namespace {

const ExpatTable* expat = nullptr;

constexpr size_t kLongestCall = size_t{1} << 29;  // expat counts in int, and doubles its buffer

}  // namespace

void use_expat(const void* table) {
  expat = static_cast<const ExpatTable*>(table);
  if (std::string_view(expat->magic) != ExpatTable::kMagic) {
    throw Error("this Python's expat has an interface that fslp does not know");
  }
}

ExpatCheck::ExpatCheck() : parser_(expat->create("UTF-8", nullptr, nullptr)) {
  if (!parser_) throw std::bad_alloc();
}

ExpatCheck::~ExpatCheck() { expat->destroy(parser_); }

void ExpatCheck::check(std::string_view bytes, bool last) {
  do {
    std::string_view piece = bytes.substr(0, kLongestCall);
    bytes.remove_prefix(piece.size());
    if (!expat->parse(parser_, piece.data(), int(piece.size()), last && bytes.empty())) {
      throw Error(expat->describe(expat->code(parser_)), expat->line(parser_),
                  expat->column(parser_) + 1);
    }
  } while (!bytes.empty());
}

}  // namespace fslp
