// fslp.native.stream: the event stream itself.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>

#include <optional>

#include "bindings/support.hpp"
#include "core/events.hpp"
#include "formats/watch.hpp"
#include "formats/xml/reader.hpp"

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

// Finds the line of the node that has this number in document order.
class LineFinder final : public Sink {
 public:
  explicit LineFinder(uint64_t preorder) : remaining_(preorder) {}
  void open(const Node& node) override { leaf(node); }
  void leaf(const Node&) override {
    if (!line && !remaining_--) line = locator->line();
  }
  void close(std::string_view) override {}
  void finish(std::string_view) override {}

  std::optional<uint64_t> line;

 private:
  uint64_t remaining_;
};

// Python's table is loaded only for a document that needs it.
std::optional<std::string> html_entity_from_python(std::string_view name) {
  GilAcquire locked;
  nb::object table =
      call_python([] { return nb::module_::import_("html.entities"); }).attr("html5");
  return nb::cast<std::optional<std::string>>(table.attr("get")(std::string(name) + ";"));
}

}  // namespace

NB_MODULE(stream, module) {
  translate_errors();
  find_html_entity = html_entity_from_python;

  nb::class_<Sink>(module, "Sink");
  nb::class_<LineFinder, Sink>(module, "LineFinder")
      .def(nb::init<uint64_t>())
      .def_ro("line", &LineFinder::line);
  nb::class_<NullSink, Sink>(module, "NullSink").def(nb::init<>());
  nb::class_<Watch, Sink>(module, "Watch")
      .def(nb::init<Sink*>(), nb::arg().none(), nb::keep_alive<1, 2>())
      .def("held_after", &Watch::held_after);
  nb::class_<Reader>(module, "Reader")
      .def(nb::new_([](std::string_view dialect, Sink& sink) {
             return make_reader(dialect, sink).release();
           }),
           nb::keep_alive<0, 3>())
      .def("declare_entity", &Reader::declare_entity)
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
}

}  // namespace fslp
