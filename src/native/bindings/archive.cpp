// fslp.native.archive: reading the blocks of an archive.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "archive/block.hpp"
#include "archive/mixing.hpp"
#include "bindings/archive.hpp"
#include "formats/unescape.hpp"

namespace fslp::archive {
namespace {

nb::list labels_of(const Block& block) {
  nb::list labels;
  std::string scratch;
  for (size_t i = 0; i < block.labels().size(); ++i) {
    Traits traits = block.traits()[i];
    auto [name, space] = block.labels()[i];
    if (traits.is_json()) name = unescape(Kind::String, name, scratch);
    bool named = traits.bits & Traits::kNamed;
    labels.append(nb::make_tuple(int(traits.kind()), named ? nb::object(to_str(name)) : nb::none(),
                                 to_str(space), traits.is_blank(), traits.is_keyed()));
  }
  return labels;
}

nb::list spellings_of(const Block& block) {
  nb::list pieces;
  for (const Spelling& spelling : block.spelling().all) {
    pieces.append(to_bytes(std::string(spelling.line).append(spelling.before)));
    if (spelling.flags & kNames) pieces.append(to_bytes(spelling.after));
  }
  return pieces;
}

}  // namespace

NB_MODULE(archive, module) {
  translate_errors();

  module.def("mix_decode",
             [](nb::bytes code, uint32_t size, nb::bytes columns, nb::callable check) {
               auto numbers = unpack<uint32_t>(columns);
               return to_bytes(
                   unlocked([&] { return mix_decode(view(code), size, numbers, polling(check)); }));
             });

  nb::class_<Block>(module, "Block")
      .def("__init__",
           [](Block* block, nb::bytes outline, nb::bytes shape, uint32_t events, uint32_t streams,
              uint64_t size) {
             new (block) Block(view(outline), view(shape), events, streams, size);
           })
      .def("labels", labels_of)
      .def("has_resolved_values",
           [](const Block& block) {
             return std::ranges::any_of(block.traits(), &Traits::is_resolved);
           })
      .def("spellings", spellings_of)
      .def("events", [](Block& block) { return pack(*unlocked([&] { return &block.events(); })); })
      .def("route", [](Block& block) { unlocked([&] { block.route(); }); })
      .def("columns_in",
           [](Block& block, uint32_t stream) {
             return pack(unlocked([&] { return block.columns_in(stream); }));
           })
      .def(
          "load",
          [](Block& block, uint32_t stream, uint8_t layout, nb::bytes bytes, uint32_t size,
             std::optional<uint32_t> guide) {
            unlocked([&] { block.load(stream, Layout(layout), view(bytes), size, guide); });
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
      .def("load_spelling", [](Block& block, nb::bytes bytes) { block.load_spelling(view(bytes)); })
      .def("streams_for",
           [](Block& block, nb::bytes labels, nb::bytes parents, bool keys, bool raw) {
             return unlocked(
                 [&] { return block.streams_for({view(labels), view(parents), keys, raw}); });
           })
      .def("values", [](Block& block, nb::bytes labels, nb::bytes parents, bool keys, bool raw) {
        Values values =
            unlocked([&] { return block.values({view(labels), view(parents), keys, raw}); });
        return nb::make_tuple(to_bytes(values.data), pack(values.ends));
      });

  nb::class_<Writer>(module, "Writer")
      .def(
          "__init__",
          [](Writer* writer, Block& block, bool prolog) { new (writer) Writer(block, prolog); },
          nb::keep_alive<1, 2>())
      .def("next", [](Writer& writer, size_t size) {
        return to_bytes(unlocked([&] { return writer.next(size); }));
      });
}

}  // namespace fslp::archive
