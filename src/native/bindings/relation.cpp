// fslp.native.relation: comparing two tapes under tolerances, --subset and wildcards.
#include "compare/relation.hpp"

#include <nanobind/stl/unique_ptr.h>

#include "bindings/support.hpp"

namespace fslp {
namespace {

auto test_from(nb::object function) {
  return [function](std::string_view a, std::string_view b) {
    GilAcquire locked;
    return nb::cast<bool>(call_python(function, to_str(a), to_str(b)));
  };
}

// `given` is a `fslp.laws.tolerances.Tolerance`, or None.
std::optional<Tolerance> tolerance_from(nb::handle given) {
  if (given.is_none()) return std::nullopt;
  auto amount = [&](const char* name) { return double(nb::float_(nb::object(given.attr(name)))); };
  return Tolerance{amount("absolute"), amount("percent") / 100, test_from(given.attr("allows"))};
}

}  // namespace

NB_MODULE(relation, module) {
  translate_errors();
  import_module("fslp.native.compare");
  module.def(
      "make_relation",
      [](Tape& old, Tape& fresh, nb::list tolerances, bool subset, bool wildcards_in_old,
         bool wildcards_in_new, nb::object matches) {
        Relaxation relaxation{{}, subset, wildcards_in_old || wildcards_in_new, test_from(matches)};
        for (nb::handle given : tolerances) relaxation.tolerances.push_back(tolerance_from(given));
        nb::object threads = nb::module_::import_("fslp.threads").attr("thread_count")();
        return make_relation(old, fresh, std::move(relaxation),
                             wildcards_in_new && !wildcards_in_old, nb::cast<size_t>(threads));
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
      nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>());
}

}  // namespace fslp
