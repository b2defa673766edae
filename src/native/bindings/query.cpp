// fslp.native.query: the per-rule and per-node loops of queries. See query.pyi.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "queries/printing.hpp"
#include "queries/product.hpp"
#include "queries/table.hpp"
#include "queries/values.hpp"

namespace fslp::query {
namespace {

using namespace nb::literals;

constexpr size_t kPrintedAtOnce = 1 << 16;

// The items of any contiguous buffer, borrowed.
template <class Item>
class Items {
 public:
  explicit Items(nb::handle object) {
    if (PyObject_GetBuffer(object.ptr(), &buffer_, PyBUF_SIMPLE)) throw nb::python_error();
  }
  Items(const Items&) = delete;
  ~Items() { PyBuffer_Release(&buffer_); }

  std::span<const Item> operator*() const {
    return {static_cast<const Item*>(buffer_.buf), size_t(buffer_.len) / sizeof(Item)};
  }
  std::vector<Item> copy() const { return {(**this).begin(), (**this).end()}; }

 private:
  Py_buffer buffer_;
};

using Numbers = Items<uint32_t>;

template <class Item>
nb::object to_python(const std::vector<Item>& items) {
  nb::bytes bytes(items.data(), items.size() * sizeof(Item));
  if (sizeof(Item) == 1) return bytes;
  return nb::steal(PyMemoryView_FromObject(bytes.ptr()))
      .attr("cast")(sizeof(Item) == 4 ? "I" : "Q");
}

// A key may hold lone surrogates.
std::string from_str(nb::handle text) {
  return std::string(view(nb::cast<nb::bytes>(text.attr("encode")("utf-8", "surrogatepass"))));
}

std::optional<std::string> from_name(nb::handle text) {
  return text.is_none() ? std::nullopt : std::optional(from_str(text));
}

uint32_t checked(const Table& table, uint32_t node) {
  if (node >= table.size()) throw nb::index_error("no such node");
  return node;
}

NodeSpan checked(const Table& table, NodeSpan nodes) {
  for (uint32_t node : nodes) checked(table, node);
  return nodes;
}

Axis axis_named(std::string_view name) {
  for (int axis = 0; std::string_view known : {"child", "descendant", "descendant-or-self",
                                               "following-sibling", "self", "root"}) {
    if (name == known) return Axis(axis);
    ++axis;
  }
  throw nb::value_error("not an axis");
}

nb::object run_product(nb::handle ops, nb::handle firsts, nb::handle seconds, bool backward,
                       nb::callable enter, nb::callable leave, size_t most_runs) {
  Rules rules{Items<uint8_t>(ops).copy(), Numbers(firsts).copy(), Numbers(seconds).copy()};
  Relabeller automaton{backward,
                       [&](uint32_t state, uint32_t label) {
                         nb::gil_scoped_acquire locked;
                         return nb::cast<uint32_t>(enter(state, label));
                       },
                       [&](uint32_t state, uint32_t label, uint32_t below) {
                         nb::gil_scoped_acquire locked;
                         auto [after, relabelled] =
                             nb::cast<std::pair<uint32_t, uint32_t>>(leave(state, label, below));
                         return Relabeller::Exit{after, relabelled};
                       }};
  std::optional<Rules> result;
  {
    nb::gil_scoped_release release;
    result = product(rules, automaton, most_runs);
  }
  if (!result) return nb::none();
  return nb::make_tuple(to_python(result->ops), to_python(result->firsts),
                        to_python(result->seconds));
}

nb::list map_values(Table& table, nb::handle nodes, nb::callable convert, nb::handle missing) {
  Numbers given(nodes);
  Reach reach = Reach::one_each(*given);
  DistinctValues values(table, checked(table, reach.nodes()));
  std::vector<nb::object> results(values.size());
  values.in_batches([&](Kind kind, NodeSpan batch) {
    check_signals();
    nb::list texts;
    for (uint32_t value : batch) texts.append(to_str(values.text(value)));
    size_t done = 0;
    for (nb::handle result : convert(int(kind), texts)) {
      if (done < batch.size()) results[batch[done]] = nb::borrow(result);
      ++done;
    }
    if (done != batch.size()) throw nb::value_error("expected one result for each value");
  });
  nb::list out;
  for (Reach::Range range : reach.ranges()) {
    out.append(range.size() ? results[values.of(reach.place(range.start))] : missing);
  }
  return out;
}

void bind_reach(nb::module_& module) {
  nb::class_<Reach>(module, "Reach")
      .def_static("one_each", [](nb::handle nodes) { return Reach::one_each(*Numbers(nodes)); })
      .def_static("together",
                  [](nb::handle nodes) {
                    Nodes all = Numbers(nodes).copy();
                    return Reach(all, {{0, uint32_t(all.size())}});
                  })
      .def_static("beside", [](std::vector<const Reach*> parts) { return Reach::beside(parts); })
      .def("nodes", [](const Reach& self) { return to_python(self.nodes()); })
      .def("flat", [](const Reach& self) { return to_python(self.flat()); })
      .def("sizes",
           [](const Reach& self) {
             Nodes sizes;
             for (Reach::Range range : self.ranges()) sizes.push_back(range.size());
             return to_python(sizes);
           })
      .def("then", &Reach::then, nb::call_guard<nb::gil_scoped_release>())
      .def("distinct", &Reach::distinct, nb::call_guard<nb::gil_scoped_release>())
      .def("keep", [](const Reach& self, nb::handle on) { return self.keep(*Items<uint8_t>(on)); })
      .def("keep_flat",
           [](const Reach& self, nb::handle on) { return self.keep_flat(*Items<uint8_t>(on)); })
      .def("slice",
           [](const Reach& self, nb::callable places) {
             return self.slice([&](uint32_t size) {
               nb::object range = places(size);
               if (!nb::len(range)) return Reach::Slice{};
               return Reach::Slice{nb::cast<int64_t>(range.attr("start")), int64_t(nb::len(range)),
                                   nb::cast<int64_t>(range.attr("step"))};
             });
           })
      .def("any", [](const Reach& self,
                     nb::handle on) { return to_python(self.any(*Items<uint8_t>(on))); })
      .def("sum", [](const Reach& self,
                     nb::handle weights) { return to_python(self.sum(*Items<uint64_t>(weights))); })
      .def("least", [](const Reach& self, nb::handle weights) {
        return to_python(self.least(*Numbers(weights)));
      });
}

void bind_filling(nb::class_<Table>& table) {
  table.def(nb::init<>())
      .def("read",
           [](Table& self, std::string_view format, nb::iterable chunks, bool with_values) {
             if (format == "xml") import_expat();
             self.keeps_values = with_values;
             read_chunks(*make_reader(format_named(format), self), chunks, [] { return false; });
           })
      .def(
          "add_label",
          [](Table& self, uint8_t kind, nb::handle name, nb::handle prefix, nb::handle space) {
            if (kind >= uint8_t(kTop)) throw nb::value_error("not a kind");
            return self.add_label(Kind(kind), from_name(name), from_str(prefix), from_str(space));
          },
          "kind"_a, "name"_a.none(), "prefix"_a, "space"_a)
      .def("reserve", &Table::reserve)
      .def("add_block",
           [](Table& self, nb::handle events, Nodes labels) {
             Numbers borrowed(events);
             nb::gil_scoped_release release;
             self.add_block(*borrowed, labels);
           })
      .def("finish", [](Table& self, nb::callable fetch, Nodes keyed) {
        self.finish();
        self.fetch = [fetch](size_t block, const Nodes& labels, const Nodes& parents, bool keys) {
          nb::object values = fetch(block, labels, parents, keys);
          return Table::Column{std::string(view(nb::cast<nb::bytes>(values.attr("data")))),
                               Numbers(values.attr("ends")).copy()};
        };
        if (!keyed.empty()) self.name_keyed_members(keyed);
      });
}

void bind_reading(nb::class_<Table>& table) {
  table.def("__len__", &Table::size)
      .def("end", [](const Table& self, uint32_t node) { return self.end(checked(self, node)); })
      .def("label",
           [](const Table& self, uint32_t node) {
             const Table::Label& label = self.label(checked(self, node));
             auto spelled = [&](uint32_t name) { return to_str(self.spelling(name)); };
             return nb::make_tuple(
                 int(label.kind),
                 label.name == kNone ? nb::none() : nb::object(spelled(label.name)),
                 spelled(label.prefix), spelled(label.space));
           })
      .def("value",
           [](Table& self, uint32_t node) { return to_str(self.value(checked(self, node))); })
      .def(
          "reach",
          [](const Table& self, nb::handle contexts, std::string_view axis, uint32_t kinds,
             nb::handle name, nb::handle space) {
            Numbers nodes(contexts);
            auto wanted = from_name(name), within = from_name(space);
            nb::gil_scoped_release release;
            return self.reach(checked(self, *nodes), axis_named(axis), kinds, wanted, within);
          },
          "contexts"_a, "axis"_a, "kinds"_a, "name"_a = nb::none(), "space"_a = nb::none())
      .def("map_values", map_values, "nodes"_a, "convert"_a, "missing"_a.none())
      .def(
          "load_subtrees",
          [](Table& self, nb::handle nodes) { self.load_subtrees(checked(self, *Numbers(nodes))); })
      .def("print", [](Table& self, nb::handle nodes, bool json, bool one_line) {
        Numbers all(nodes);
        std::string out;
        size_t done = 0;
        for (; done < (*all).size() && out.size() < kPrintedAtOnce; out += '\n') {
          uint32_t node = checked(self, (*all)[done++]);
          json ? print_json(self, node, out) : print_xml(self, node, one_line, out);
        }
        return std::pair(to_bytes(out), done);
      });
}

}  // namespace

NB_MODULE(query, module) {
  translate_errors();
  module.attr("NONE") = kNone;
  module.def("product", run_product);
  bind_reach(module);
  nb::class_<Table> table(module, "Table");
  bind_filling(table);
  bind_reading(table);
}

}  // namespace fslp::query
