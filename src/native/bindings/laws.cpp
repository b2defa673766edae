// fslp.native.laws: the laws, compiled for the normalizer.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "equality/normalizer.hpp"

namespace fslp {
namespace {

void bind_plan(nb::module_& module) {
  using Name = std::optional<nb::bytes>;
  using Move = std::tuple<uint32_t, uint32_t, Name, Name, uint32_t>;
  nb::class_<Plan>(module, "Plan")
      .def("__init__", [](Plan* self, const std::vector<Move>& moves,
                          decltype(PathAutomaton::accepting) accepting, std::vector<Marks> marks,
                          bool ignore_order, int whitespace, bool comments) {
        new (self) Plan{{{}, accepting, marks}, ignore_order, Whitespace(whitespace), comments};
        auto text = [](const Name& name) {
          return name ? PathAutomaton::Name(view(*name)) : std::nullopt;
        };
        for (auto& [source, kinds, name, space, target] : moves) {
          self->paths.moves.emplace_back(source, kinds, text(name), text(space), target);
        }
      });
}

}  // namespace

NB_MODULE(laws, module) {
  translate_errors();
  bind_plan(module);
}

}  // namespace fslp
