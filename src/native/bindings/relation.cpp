// fslp.native.relation: comparing two tapes under tolerances, --subset and wildcards.
#include "compare/relation.hpp"

#include <nanobind/stl/unique_ptr.h>

#include "bindings/support.hpp"

namespace fslp {
namespace {

// `given` is a `fslp.laws.tolerances.Tolerance`, or None.
std::optional<Tolerance> tolerance_from(nb::handle given) {
  if (given.is_none()) return std::nullopt;
  auto amount = [&](const char* name) { return double(nb::float_(nb::object(given.attr(name)))); };
  nb::object allows = given.attr("allows");
  return Tolerance{amount("absolute"), amount("percent") / 100,
                   [allows](std::string_view a, std::string_view b) {
                     GilAcquire locked;
                     return nb::cast<bool>(call_python(allows, to_str(a), to_str(b)));
                   }};
}

}  // namespace

NB_MODULE(relation, module) {
  translate_errors();
  import_module("fslp.native.compare");
  module.def(
      "make_relation",
      [](Tape& old, Tape& fresh, nb::list tolerances, bool subset, bool wildcards_in_old,
         bool wildcards_in_new) {
        Relaxation relaxation{{}, subset, wildcards_in_old || wildcards_in_new};
        for (nb::handle given : tolerances) relaxation.tolerances.push_back(tolerance_from(given));
        return make_relation(old, fresh, std::move(relaxation),
                             wildcards_in_new && !wildcards_in_old);
      },
      nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>());
}

}  // namespace fslp
