// fslp.native.stream: the event stream itself.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string_view.h>

#include <optional>

#include "bindings/support.hpp"
#include "core/events.hpp"

namespace fslp {
namespace {

class EventList final : public Sink {
 public:
  void open(const Node& node) override { add("open", node); }
  void leaf(const Node& node) override { add("leaf", node); }
  void close(std::string_view lead) override {
    list.append(nb::make_tuple("close", to_bytes(lead)));
  }
  void finish(std::string_view lead) override {
    list.append(nb::make_tuple("finish", to_bytes(lead)));
  }

  nb::list list;
  std::unique_ptr<Reader> reader;

 private:
  void add(const char* event, const Node& node) {
    std::string spelling(node.lead);
    spelling.append(node.raw_name).append(node.gap).append(node.raw);
    list.append(nb::make_tuple(event, to_bytes(spelling), int(node.kind),
                               node.named ? nb::object(to_bytes(node.name)) : nb::none(),
                               to_bytes(node.space), to_bytes(node.value), reader->line()));
  }
};

class LineFinder final : public Sink {
 public:
  LineFinder(std::string_view format, uint64_t preorder)
      : reader(make_reader(format, *this)), remaining_(preorder) {}
  void open(const Node& node) override { leaf(node); }
  void leaf(const Node&) override {
    if (!line && !remaining_--) line = reader->line();
  }
  void close(std::string_view) override {}
  void finish(std::string_view) override {}

  std::unique_ptr<Reader> reader;
  std::optional<uint64_t> line;

 private:
  uint64_t remaining_;
};

}  // namespace

NB_MODULE(stream, module) {
  translate_errors();
  import_expat();

  nb::class_<Sink>(module, "Sink");
  nb::class_<Reader>(module, "Reader")
      .def(nb::new_([](std::string_view dialect, Sink& sink) {
             return make_reader(dialect, sink).release();
           }),
           nb::keep_alive<0, 3>())
      .def("feed",
           [](Reader& self, const nb::bytes& chunk) {
             unlocked([&, bytes = view(chunk)] { self.feed(bytes); });
           })
      .def("finish", &Reader::finish, Unlocked())
      .def_prop_ro("line", [](Reader& self) { return self.line(); });

  module.def("events", [](std::string_view format, nb::iterable chunks) {
    EventList events;
    events.reader = make_reader(format, events);
    for (nb::handle chunk : chunks) events.reader->feed(view(nb::cast<nb::bytes>(chunk)));
    events.reader->finish();
    return events.list;
  });

  module.def("line_of", [](std::string_view format, nb::iterable chunks, uint64_t preorder) {
    LineFinder finder(format, preorder);
    read_chunks(*finder.reader, chunks, [&] { return finder.line.has_value(); });
    return finder.line;
  });
}

}  // namespace fslp
