// fslp.native.archive: reading the blocks of an archive.
#include "bindings/archive.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "archive/codecs/block_sorting.hpp"
#include "archive/codecs/mixing.hpp"
#include "archive/read/event_source.hpp"
#include "archive/read/selection.hpp"
#include "archive/read/text_writer.hpp"
#include "digest/block_fold.hpp"
#include "digest/event_digest.hpp"

namespace fslp::archive {
namespace {

using StreamFields = std::tuple<uint8_t, std::optional<uint32_t>, uint32_t, bool, bool,
                                std::vector<uint32_t>, uint32_t>;

void make_block(Block* block, nb::bytes outline, nb::bytes shape, bool has_literals,
                uint32_t events, uint64_t text_size, const std::vector<StreamFields>& streams,
                nb::callable unpack) {
  BlockFields fields{view(outline), view(shape), has_literals, events, text_size, {}, {}};
  for (auto& [layout, guide, size, needs_columns, is_slow, codes, expanded_size] : streams) {
    std::vector<BlockFields::Source> sources;
    for (uint32_t code : codes) sources.push_back({code / 2, code % 2});
    fields.streams.push_back(
        {Layout(layout), guide, size, needs_columns, is_slow, sources, expanded_size});
  }
  fields.unpack = [unpack](uint32_t stream, std::span<const uint32_t> columns) {
    GilAcquire locked;
    nb::bytes packed = pack(columns);
    nb::object index = nb::int_(stream);
    auto [size, next_piece] = nb::cast<std::tuple<size_t, nb::object>>(
        call_python([&] { return unpack(index, packed); }));
    std::string content;
    reserve_large(content, size + kSlack);
    for (nb::bytes piece; (piece = nb::cast<nb::bytes>(call_python(next_piece))).size();) {
      content.append(view(piece));
    }
    return content;
  };
  new (block) Block(std::move(fields));
}

nb::list spellings_of(const Block& block) {
  nb::list pieces;
  for (const Spelling& spelling : unlocked([&] { return &block.spelling(); })->all) {
    pieces.append(to_bytes(std::string(spelling.line).append(spelling.before)));
    if (spelling.flags & kNames) pieces.append(to_bytes(spelling.after));
  }
  return pieces;
}

// Decodes the shape, and with `values` also all streams.
void decode_ahead(const Block& block, bool values) {
  if (block.stores_values() || !block.has_grammar()) {
    block.column_map();
  } else {
    block.grammar();
  }
  if (!values) return;
  for (uint32_t stream = 0; stream < block.stream_count(); ++stream) block.stream(stream);
  if (std::ranges::any_of(block.traits(), &Traits::is_spelled)) block.blanks();
}

// Asks Python for the lines of a block when the first of them is wanted.
class LineCache {
 public:
  explicit LineCache(nb::object find_lines) : find_lines_(std::move(find_lines)) {}

  uint64_t line(uint32_t event) {
    if (counts_.empty()) {
      GilAcquire locked;
      auto [first, counts] = nb::cast<std::tuple<uint64_t, nb::bytes>>(call_python(find_lines_));
      first_ = first;
      counts_ = unpack<uint32_t>(counts);
    }
    return first_ ? first_ + counts_.at(event) : 0;
  }

  void clear() { counts_ = {}; }

 private:
  nb::object find_lines_;
  uint64_t first_ = 0;  // 0 if it is not known
  std::vector<uint32_t> counts_;
};

// glibc gives freed memory back to the system at once, beyond twice the largest array that it has
// seen freed. Each block would then have to touch fresh pages, which takes a tenth of its time. So
// this shows it a large array, which is never touched.
void keep_memory_between_blocks() {
  constexpr size_t kHalfOfABlock = 20 << 20;
  operator delete(operator new(kHalfOfABlock, std::nothrow));
}

struct BoundSource {
  BoundSource(Sink& sink, bool has_elements, nb::object find_lines)
      : laws(plain_laws_of(sink)),
        lines(find_lines),
        source(sink, has_elements,
               find_lines.is_none() ? EventSource::LineFinder()
                                    : EventSource::LineFinder(
                                          [this](uint32_t event) { return lines.line(event); })) {
    if (laws) keep_memory_between_blocks();
  }

  std::optional<PlainLaws> laws;
  LineCache lines;
  EventSource source;
};

}  // namespace

NB_MODULE(archive, module) {
  translate_errors();
  import_module("fslp.native.stream");

  module.def("mix_decode", [](nb::bytes code, uint32_t size, nb::bytes columns, nb::callable poll) {
    auto numbers = unpack<uint32_t>(columns);
    return to_bytes(unlocked([&] { return mix_decode(view(code), size, numbers, polling(poll)); }));
  });

  module.def("wide_mix_decode", [](nb::bytes code, uint32_t size, nb::bytes columns,
                                   nb::callable poll, nb::bytes base) {
    auto numbers = unpack<uint32_t>(columns);
    return to_bytes(unlocked(
        [&] { return wide_mix_decode(view(code), size, numbers, polling(poll), view(base)); }));
  });

  module.def("sort_decode", [](nb::bytes code, uint32_t size) {
    return to_bytes(unlocked([&] { return sort_decode(view(code), size); }));
  });

  nb::class_<Block>(module, "Block")
      .def("__init__", make_block)
      .def("labels", [](const Block& block) { return describe_labels(block.labels()); })
      .def("has_resolved_values",
           [](const Block& block) {
             return std::ranges::any_of(block.traits(), &Traits::is_resolved);
           })
      .def("spellings", spellings_of)
      .def("events",
           [](const Block& block) { return pack(*unlocked([&] { return &block.events(); })); })
      .def("count_lines",
           [](const Block& block) { return pack(unlocked([&] { return count_lines(block); })); })
      .def("is_within_tag", is_within_tag, Unlocked())
      .def("is_decoded", &Block::is_decoded)
      .def("decode_ahead", decode_ahead, Unlocked())
      .def(
          "decode_stream", [](const Block& block, uint32_t stream) { block.stream(stream); },
          Unlocked())
      .def("values",
           [](const Block& block, nb::bytes labels, nb::bytes parents, bool keys, bool raw) {
             Selection selection{view(labels), view(parents), keys, raw};
             Values values = unlocked([&] { return select_values(block, selection); });
             return nb::make_tuple(to_bytes(values.data), pack(values.ends));
           });

  nb::class_<TextWriter>(module, "TextWriter")
      .def(nb::new_([](const Block& block, bool prolog_only) {
             return unlocked([&] { return new TextWriter(block, prolog_only); });
           }),
           nb::keep_alive<0, 2>())
      .def("next", [](TextWriter& writer, size_t size) {
        return to_bytes(unlocked([&] { return writer.next(size); }));
      });

  nb::class_<Shortcuts>(module, "Shortcuts");
  nb::class_<BoundSource>(module, "EventSource")
      .def(nb::init<Sink&, bool, nb::object>(), nb::arg(), nb::arg(), nb::arg().none(),
           nb::keep_alive<1, 2>())
      .def_prop_ro("can_fold", [](const BoundSource& self) { return self.laws.has_value(); })
      .def_prop_ro("spared_events",
                   [](const BoundSource& self) {
                     return nb::make_tuple(self.source.replayed_events, self.source.folded_events);
                   })
      .def(
          "find_shortcuts",
          [](const BoundSource& self, const Block& block, bool replays, bool folds) {
            Shortcuts found{replays ? find_constant_rules(block) : std::nullopt, {}};
            if (folds && !found.constants) found.folded = fold_block(block, self.laws.value());
            return found;
          },
          Unlocked())
      .def(
          "start",
          [](BoundSource& self, const Block& block, const std::vector<const Block*>& following,
             Shortcuts* shortcuts) {
            self.lines.clear();
            self.source.start(block, following,
                              shortcuts ? std::optional(std::move(*shortcuts)) : std::nullopt);
          },
          nb::arg(), nb::arg(), nb::arg().none(), Unlocked())
      .def(
          "send", [](BoundSource& self, size_t count) { return self.source.send(count); },
          Unlocked())
      .def(
          "finish", [](BoundSource& self, bool may_be_empty) { self.source.finish(may_be_empty); },
          Unlocked());

  nb::class_<EventDigest, Sink>(module, "EventDigest")
      .def(nb::init())
      .def_prop_ro("digest", [](const EventDigest& self) { return to_bytes(self.digest()); });
}

}  // namespace fslp::archive
