// fslp.native.drafts: taking a document apart for an archive.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "archive/draft.hpp"
#include "archive/layouts.hpp"
#include "archive/mixing.hpp"
#include "bindings/archive.hpp"

namespace fslp::archive {
namespace {

using Numbers = std::vector<uint32_t>;
using Stretch = std::pair<uint32_t, uint32_t>;

class Drafter {
 public:
  Drafter(std::string_view format, size_t capacity)
      : splitter_(capacity), reader_(make_reader(format_named(format), splitter_)) {}

  nb::list feed(nb::bytes text) {
    unlocked([&] { reader_->feed(view(text)); });
    return drafts();
  }

  nb::list finish() {
    unlocked([&] { reader_->finish(); });
    return drafts();
  }

 private:
  nb::list drafts() {
    nb::list drafts;
    for (auto& cut : splitter_.take_cuts()) {
      drafts.append(nb::cast(new Draft(std::move(cut)), nb::rv_policy::take_ownership));
    }
    return drafts;
  }

  Splitter splitter_;
  std::unique_ptr<Reader> reader_;
};

nb::list to_list(const Parts& parts) {
  nb::list list;
  for (const std::string& part : parts) list.append(to_bytes(part));
  return list;
}

nb::list columns_of(const Draft& draft) {
  nb::list list;
  for (auto [family, values, bytes] : draft.columns())
    list.append(nb::make_tuple(family, values, bytes));
  return list;
}

std::string text_of(const Draft& draft, const Numbers& columns, Stretch stretch,
                    const Numbers& guide) {
  Numbers places = draft.places(columns, stretch.first, stretch.second);
  if (guide.empty()) return draft.text(places);
  return draft.guided_text(places, draft.places(guide, stretch.first, stretch.second));
}

Numbers columns_in(const Draft& draft, const Numbers& columns) {
  Numbers places = draft.places(columns, 0, UINT32_MAX);
  for (uint32_t& place : places) place = draft.order()[place];
  return places;
}

}  // namespace

NB_MODULE(drafts, module) {
  translate_errors();
  import_expat();

  module.def("mix_encode", [](nb::bytes text, nb::bytes columns, nb::callable check) {
    auto numbers = unpack<uint32_t>(columns);
    return to_bytes(unlocked([&] { return mix_encode(view(text), numbers, polling(check)); }));
  });
  module.def("as_dictionary", [](nb::bytes text) {
    return to_list(unlocked([&] { return as_dictionary(view(text)); }));
  });
  module.def("as_pattern", [](nb::bytes text, bool hexadecimal) {
    return to_list(unlocked([&] { return as_pattern(view(text), hexadecimal); }));
  });

  nb::class_<Drafter>(module, "Drafter")
      .def(nb::init<std::string_view, size_t>())
      .def("feed", &Drafter::feed)
      .def("finish", &Drafter::finish);

  using Unlocked = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<Draft>(module, "Draft")
      .def_prop_ro("text_size", &Draft::text_size)
      .def_prop_ro("events", &Draft::events)
      .def_prop_ro("unresolved", &Draft::unresolved)
      .def("prepare", &Draft::prepare, Unlocked())
      .def("columns", columns_of)
      .def("shape",
           [](const Draft& draft, nb::callable check) {
             return to_bytes(unlocked([&] { return draft.shape(polling(check)); }));
           })
      .def("spelling",
           [](const Draft& draft) { return to_bytes(unlocked([&] { return draft.spelling(); })); })
      .def("outline", [](const Draft& draft,
                         const Numbers& streams) { return to_bytes(draft.outline(streams)); })
      .def(
          "sample",
          [](const Draft& draft, const Numbers& columns, size_t bytes) {
            return draft.sample(columns, bytes);
          },
          Unlocked())
      .def(
          "forerunners",
          [](const Draft& draft, const Numbers& columns, Stretch stretch) {
            return draft.forerunners(draft.places(columns, stretch.first, stretch.second));
          },
          Unlocked())
      .def("text",
           [](const Draft& draft, const Numbers& columns, Stretch stretch, const Numbers& guide) {
             return to_bytes(unlocked([&] { return text_of(draft, columns, stretch, guide); }));
           })
      .def("columns_in", [](const Draft& draft, const Numbers& columns) {
        return pack(unlocked([&] { return columns_in(draft, columns); }));
      });
}

}  // namespace fslp::archive
