// fslp.native.records: the digests of records, and the records that have no match.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/keys.hpp"
#include "bindings/support.hpp"
#include "datasets/records.hpp"
#include "digest/sha256.hpp"

namespace fslp {
namespace {

// Gathers the digests of a document's records.
template <class Fold>
struct RecordDigests {
  template <class... Key>
  explicit RecordDigests(Key... key) : fold(key...) {}
  Fold fold;
  std::string digests;
  Digest sum = 0;
  RecordCutter cutter{fold, [](uint64_t) { return true; },
                      [this] {
                        auto digest = fold.latest();
                        digests.append(raw(digest));
                        if constexpr (std::is_same_v<Fold, KeyedFold>) sum = plus(sum, digest);
                      }};
};

template <class Fold>
auto bind_record_digests(nb::module_& module, const char* name) {
  using Self = RecordDigests<Fold>;
  return nb::class_<Self>(module, name)
      .def_ro("cutter", &Self::cutter)
      .def_prop_ro("pending", [](Self& self) { return self.digests.size(); })
      .def_prop_ro(
          "sum", [](Self& self) { return std::pair(uint64_t(self.sum >> 64), uint64_t(self.sum)); })
      .def("discard", [](Self& self) { self.digests.clear(); })
      .def("take", [](Self& self) {
        std::vector<uint64_t> offsets;
        std::string entries;
        {
          nb::gil_scoped_release release;
          entries = sliced(self.digests, sizeof self.fold.latest(), std::is_same_v<Fold, KeyedFold>,
                           offsets);
          self.digests.clear();
        }
        return std::pair(to_bytes(entries), offsets);
      });
}

void bind_records(nb::module_& module) {
  module.attr("SLICES") = kSlices;
  nb::class_<RecordCutter, Tree>(module, "RecordCutter")
      .def(
          "__init__",
          [](RecordCutter* self, Tree& tree, std::vector<uint64_t> numbers) {
            auto wanted = [numbers, next = size_t(0)](uint64_t number) mutable {
              return next < numbers.size() && numbers[next] == number && ++next;
            };
            new (self) RecordCutter(tree, wanted, [] {});
          },
          nb::keep_alive<1, 2>())
      .def_ro("count", &RecordCutter::count)
      .def_ro("roots", &RecordCutter::roots)
      .def_ro("idempotent", &RecordCutter::idempotent);
  bind_record_digests<StableFold>(module, "StableRecords").def(nb::init<>());
  bind_record_digests<KeyedFold>(module, "KeyedRecords")
      .def("__init__", [](RecordDigests<KeyedFold>* self, const nb::bytes& key) {
        new (self) RecordDigests<KeyedFold>(key_of(key));
      });
  module.def("unmatched",
             [](const std::vector<nb::bytes>& runs, size_t first_of_b, bool idempotent) {
               std::vector<std::string_view> views;
               for (const nb::bytes& run : runs) views.push_back(view(run));
               nb::gil_scoped_release release;
               return unmatched(views, first_of_b, idempotent);
             });
  module.def("sorted_digests", [](const nb::bytes& digests, bool idempotent) {
    return to_bytes(sorted_digests(view(digests), idempotent));
  });
}

}  // namespace

NB_MODULE(records, module) {
  translate_errors();
  import_module("fslp.native.digest");
  bind_records(module);
}

}  // namespace fslp
