// fslp.native.encoder: taking a document apart for an archive.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "archive/codecs/block_sorting.hpp"
#include "archive/codecs/mixing.hpp"
#include "archive/layouts.hpp"
#include "archive/write/block_encoder.hpp"
#include "bindings/archive.hpp"
#include "shape/phrases.hpp"

namespace fslp::archive {
namespace {

using Numbers = std::vector<uint32_t>;
using Range = std::pair<uint32_t, uint32_t>;

nb::list take_blocks(Splitter& splitter) {
  nb::list encoders;
  for (auto& block : splitter.take_blocks()) {
    encoders.append(nb::cast(new BlockEncoder(std::move(block)), nb::rv_policy::take_ownership));
  }
  return encoders;
}

nb::list to_list(const Parts& parts) {
  nb::list list;
  for (const std::string& part : parts) list.append(to_bytes(part));
  return list;
}

nb::list columns_of(const BlockEncoder& encoder) {
  nb::list list;
  for (auto [family, values, bytes] : encoder.columns())
    list.append(nb::make_tuple(family, values, bytes));
  return list;
}

Numbers columns_in(const BlockEncoder& encoder, const Numbers& columns) {
  Numbers indexes = encoder.indexes(columns, 0, UINT32_MAX);
  for (uint32_t& index : indexes) index = encoder.order()[index];
  return indexes;
}

}  // namespace

NB_MODULE(encoder, module) {
  translate_errors();
  import_module("fslp.native.stream");

  module.def(
      "wide_mix_encode", [](nb::bytes text, nb::bytes columns, nb::callable poll, nb::bytes base) {
        auto numbers = unpack<uint32_t>(columns);
        return to_bytes(unlocked(
            [&] { return wide_mix_encode(view(text), numbers, polling(poll), view(base)); }));
      });
  module.def("sort_encode", [](nb::bytes text) {
    return to_bytes(unlocked([&] { return sort_encode(view(text)); }));
  });
  module.def("as_dictionary", [](nb::bytes text) {
    return to_list(unlocked([&] { return as_dictionary(view(text)); }));
  });
  module.def("as_pattern", [](nb::bytes text, bool hexadecimal) {
    return to_list(unlocked([&] { return as_pattern(view(text), hexadecimal); }));
  });

  nb::class_<Splitter, Sink>(module, "Splitter")
      .def(nb::init<size_t, bool>())
      .def("take_blocks", take_blocks);

  nb::class_<BlockEncoder>(module, "BlockEncoder")
      .def_prop_ro("text_size", &BlockEncoder::text_size)
      .def_prop_ro("first_line", &BlockEncoder::first_line)
      .def_prop_ro("event_count", [](const BlockEncoder& self) { return self.events().size(); })
      .def("labels", [](const BlockEncoder& self) { return describe_labels(self.labels()); })
      .def("phrases",
           [](const BlockEncoder& self, size_t first, size_t count) {
             auto events = self.events().subspan(std::min(first, self.events().size()));
             events = events.first(std::min(count, events.size()));
             return to_list(unlocked([&] { return shape::encode_phrases(events); }));
           })
      .def_prop_ro("unresolved", &BlockEncoder::unresolved)
      .def_prop_ro("has_marks", &BlockEncoder::has_marks)
      .def("prepare", &BlockEncoder::prepare, Unlocked())
      .def("columns", columns_of)
      .def("grammar",
           [](const BlockEncoder& encoder, nb::callable poll) {
             return to_bytes(unlocked([&] { return encoder.grammar(polling(poll)); }));
           })
      .def("spelling",
           [](const BlockEncoder& encoder) {
             return to_bytes(unlocked([&] { return encoder.spelling(); }));
           })
      .def("outline", [](const BlockEncoder& encoder,
                         const Numbers& streams) { return to_bytes(encoder.outline(streams)); })
      .def(
          "sample",
          [](const BlockEncoder& encoder, const Numbers& columns, size_t bytes) {
            return encoder.sample(columns, bytes);
          },
          Unlocked())
      .def("text",
           [](const BlockEncoder& encoder, const Numbers& columns, Range range) {
             return to_bytes(unlocked([&] {
               return encoder.text(encoder.indexes(columns, range.first, range.second));
             }));
           })
      .def("columns_in", [](const BlockEncoder& encoder, const Numbers& columns) {
        return pack(unlocked([&] { return columns_in(encoder, columns); }));
      });
}

}  // namespace fslp::archive
