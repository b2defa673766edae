// fslp.native.laws: the compiled laws, and the stages that apply them in front of the normalizer.
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "laws/stages/law_filter.hpp"
#include "laws/stages/local_names.hpp"
#include "laws/stages/pruner.hpp"
#include "laws/stages/root_prefixes.hpp"

namespace fslp {
namespace {

// In the order of `Operation`.
constexpr std::string_view kOperations[] = {"and",
                                            "or",
                                            "not",
                                            "exists",
                                            "==",
                                            "!=",
                                            "<",
                                            "<=",
                                            "starts-with",
                                            "contains",
                                            "matches",
                                            "literal",
                                            "select",
                                            "or-else",
                                            "count",
                                            "text",
                                            "name",
                                            "local-name",
                                            "namespace-uri",
                                            "number",
                                            "normalize-space",
                                            "length"};

// Converts the steps of src/fslp/paths. A predicate that several moves share stays one object, so
// that it is evaluated once for each node.
class StepConverter {
 public:
  StepTest test_of(nb::handle step) {
    StepTest test;
    test.kinds = nb::cast<uint32_t>(step.attr("kinds"));
    for (nb::handle part : call_python(step.attr("name_parts")))
      test.name.push_back(from_str(part));
    if (nb::object space = step.attr("space"); !space.is_none()) {
      std::string text = from_str(space);
      bool is_own_prefix = text.starts_with('\0');  // OWN_PREFIX in steps.py
      (is_own_prefix ? test.prefix : test.space) = text.substr(is_own_prefix);
    }
    for (nb::handle predicate : step.attr("predicates")) {
      auto& known = predicates_[predicate.ptr()];
      if (!known) {
        known = std::make_shared<Predicate>(Predicate{
            expression_of(predicate.attr("test")), nb::cast<uint64_t>(predicate.attr("lookahead")),
            nb::cast<uint64_t>(predicate.attr("array_lookahead"))});
      }
      test.predicate = known;
    }
    return test;
  }

 private:
  Expression expression_of(nb::handle given) {
    Expression expression;
    auto named = std::ranges::find(kOperations, from_str(given.attr("operation")));
    if (named == std::end(kOperations)) throw nb::value_error("not an operation");
    expression.operation = Operation(named - kOperations);
    for (nb::handle part : given.attr("arguments")) {
      expression.arguments.push_back(expression_of(part));
    }
    for (nb::handle step : given.attr("steps")) expression.steps.push_back(test_of(step));
    expression.kind = Kind(nb::cast<int>(given.attr("kind")));
    expression.text = from_str(given.attr("text"));
    if (nb::object matches = given.attr("matches"); !matches.is_none()) {
      expression.matches = [matches](std::string_view text) {
        GilAcquire locked;
        return nb::cast<bool>(call_python(matches, to_str(text)));
      };
    }
    return expression;
  }

  std::map<PyObject*, std::shared_ptr<const Predicate>> predicates_;
};

std::string fold_case(std::string_view character) {
  GilAcquire locked;
  return from_str(to_str(character).attr("casefold")());
}

void bind_constants(nb::module_& module) {
  for (auto [name, marks] : {std::pair("UNORDERED", kUnordered),
                             {"IDEMPOTENT", kIdempotent},
                             {"ASSOCIATIVE", kAssociative},
                             {"IGNORED", kIgnored},
                             {"RECORD", kRecord},
                             {"MASKED", kMasked},
                             {"ANCESTOR", kAncestor}}) {
    module.attr(name) = marks;
  }
  module.attr("TOLERANCE_SHIFT") = kToleranceShift;
  module.attr("KEY_SHIFT") = kKeyShift;
  nb::dict treatments;
  for (auto [treatment, name, expects] : kTreatmentNames) {
    treatments[name] = nb::make_tuple(int(treatment), expects);
  }
  module.attr("TREATMENTS") = treatments;
}

void bind_law_set(nb::module_& module) {
  using Move = std::tuple<uint32_t, nb::object, uint32_t>;
  nb::class_<LawSet>(module, "LawSet")
      .def("__init__",
           [](LawSet* self, const std::vector<Move>& moves,
              decltype(PathAutomaton::accepting) accepting,
              const std::vector<std::tuple<Marks, int, bool>>& laws, bool ignore_order,
              int whitespace, bool comments) {
             PathAutomaton paths;
             StepConverter converter;
             for (auto& [source, step, target] : moves) {
               paths.moves.push_back({source, converter.test_of(step), target});
             }
             paths.accepting = std::move(accepting);
             for (auto [marks, treatment, chooses] : laws) {
               paths.laws.push_back({marks, Treatment(treatment), chooses});
             }
             new (self) LawSet{std::move(paths), ignore_order, Whitespace(whitespace), comments};
           })
      .def("met", [](LawSet& self) {
        LawUsage& usage = *self.paths.usage;
        std::unique_lock lock(usage.mutex);
        std::vector<uint32_t> matched(usage.matched.begin(), usage.matched.end());
        auto misfits = usage.misfits;
        lock.unlock();
        nb::dict examples;
        for (auto& [law, example] : misfits) examples[nb::cast(law)] = to_str(example, "replace");
        return std::pair(matched, examples);
      });
}

void bind_stages(nb::module_& module) {
  nb::class_<LawFilter, Sink>(module, "LawFilter")
      .def(
          "__init__",
          [](LawFilter* self, const LawSet& law_set, bool ignore_namespaces, bool ignore_empty,
             Sink& next, bool placed) {
            new (self) LawFilter(law_set,
                                 {law_set.ignore_order, ignore_namespaces, ignore_empty, fold_case},
                                 next, placed);
          },
          nb::keep_alive<1, 5>());
  nb::class_<Pruner, Sink>(module, "Pruner")
      .def(nb::init<const LawSet&, bool, Sink&, bool>(), nb::keep_alive<1, 4>());
  nb::class_<RootPrefixes, Sink>(module, "RootPrefixes")
      .def(nb::init<>())
      .def_ro("uris", &RootPrefixes::uris)
      .def_prop_ro("is_complete", &RootPrefixes::is_complete);
  nb::class_<LocalNames, Sink>(module, "LocalNames")
      .def(nb::init<Sink&, bool>(), nb::keep_alive<1, 2>());
}

}  // namespace

NB_MODULE(laws, module) {
  translate_errors();
  import_module("fslp.native.stream");
  module.def("is_literal",
             [](nb::str text) { return kind_of_literal(from_str(text)) != Kind::String; });
  bind_constants(module);
  bind_law_set(module);
  bind_stages(module);
}

}  // namespace fslp
