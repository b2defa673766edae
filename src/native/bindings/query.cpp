// fslp.native.query: the per-rule and per-node loops of queries. See query.pyi.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "core/platform.hpp"
#include "queries/axes.hpp"
#include "queries/block_scan.hpp"
#include "queries/printing.hpp"
#include "queries/product.hpp"
#include "queries/subtree_reader.hpp"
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
  nb::bytes bytes = pack(items);
  if (sizeof(Item) == 1) return bytes;
  return nb::steal(PyMemoryView_FromObject(bytes.ptr()))
      .attr("cast")(sizeof(Item) == 4 ? "I" : "Q");
}

// A key may hold lone surrogates.
std::vector<std::string> from_strs(nb::iterable texts) {
  std::vector<std::string> all;
  for (nb::handle text : texts) all.push_back(from_str(text));
  return all;
}

std::optional<std::string> from_name(nb::handle text) {
  return text.is_none() ? std::nullopt : std::optional(from_str(text));
}

uint32_t checked(const Table& table, uint32_t node) {
  if (node >= table.size()) throw nb::index_error("no such node");
  return node;
}

NodeSpan checked(const Table& table, NodeSpan nodes, bool may_be_absent = false) {
  for (uint32_t node : nodes) {
    if (node >= table.size() && !(may_be_absent && node == kAbsent)) checked(table, node);
  }
  return nodes;
}

Axis axis_named(std::string_view name) {
  for (int axis = 0;
       std::string_view known :
       {"ancestor", "ancestor-or-self", "child", "descendant", "descendant-or-self", "following",
        "following-sibling", "parent", "preceding", "preceding-sibling", "root", "self"}) {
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
                         GilAcquire locked;
                         return nb::cast<uint32_t>(call_python(enter, state, label));
                       },
                       [&](uint32_t state, uint32_t label, uint32_t below) {
                         GilAcquire locked;
                         auto [after, relabelled] = nb::cast<std::pair<uint32_t, uint32_t>>(
                             call_python(leave, state, label, below));
                         return Relabeller::Exit{after, relabelled};
                       }};
  std::optional<Rules> result = unlocked([&] { return product(rules, automaton, most_runs); });
  if (!result) return nb::none();
  return nb::make_tuple(to_python(result->ops), to_python(result->firsts),
                        to_python(result->seconds));
}

// Calls `convert` on each distinct value, and gives `take` the value's number and the result.
template <class Take>
void convert_values(const DistinctValues& values, nb::callable convert, Take take) {
  values.in_batches([&](Kind kind, NodeSpan batch) {
    check_signals();
    nb::list texts;
    for (uint32_t value : batch) texts.append(to_str(values.values()[value].text));
    size_t done = 0;
    // The result may be a lazy iterator, which runs Python code at each step.
    nb::list results = call_python([&] { return nb::list(convert(int(kind), texts)); });
    for (nb::handle result : results) {
      if (done < batch.size()) take(batch[done], result);
      ++done;
    }
    if (done != batch.size()) throw nb::value_error("expected one result for each value");
  });
}

std::unique_ptr<DistinctValues> values_of(const Table& table, nb::handle nodes,
                                          bool compare_texts) {
  Numbers given(nodes);
  NodeSpan valid = checked(table, *given, true);
  return unlocked([&] { return std::make_unique<DistinctValues>(table, valid, compare_texts); });
}

nb::list map_values(const Table& table, nb::handle nodes, nb::callable convert,
                    nb::handle missing) {
  auto values = values_of(table, nodes, true);
  std::vector<nb::object> results(values->values().size());
  convert_values(*values, convert,
                 [&](uint32_t value, nb::handle result) { results[value] = nb::borrow(result); });
  nb::list out;
  for (uint32_t value : values->numbers()) out.append(value == kAbsent ? missing : results[value]);
  return out;
}

nb::tuple label_of(const Table& table, uint32_t node) {
  const Label& label = table.label(node);
  return nb::make_tuple(int(label.kind), label.named ? nb::object(to_str(label.name)) : nb::none(),
                        to_str(label.prefix), to_str(label.space));
}

nb::list map_labels(const Table& table, nb::handle nodes, nb::callable convert,
                    nb::handle missing) {
  Numbers given(nodes);
  std::vector<nb::object> results(table.labels().size());
  nb::list out;
  for (uint32_t node : checked(table, *given, true)) {
    if (node == kAbsent) {
      out.append(missing);
      continue;
    }
    nb::object& result = results[table.label_number(node)];
    if (!result.is_valid()) result = call_python(convert, label_of(table, node));
    out.append(result);
  }
  return out;
}

nb::object flags_of(const DistinctValues& values, const std::vector<uint8_t>& passes) {
  std::vector<uint8_t> flags(values.numbers().size());
  std::ranges::transform(values.numbers(), flags.begin(),
                         [&](uint32_t value) { return value != kAbsent && passes[value]; });
  return to_python(flags);
}

nb::object test_values(const Table& table, nb::handle nodes, nb::callable test) {
  auto values = values_of(table, nodes, true);
  std::vector<uint8_t> passes(values->values().size());
  convert_values(*values, test, [&](uint32_t value, nb::handle result) {
    passes[value] = result.is(nb::bool_(true));
  });
  return flags_of(*values, passes);
}

nb::object has_value(const Table& table, nb::handle nodes, uint32_t kinds, nb::handle text) {
  auto values = values_of(table, nodes, false);
  std::string wanted = from_str(text);
  std::vector<uint8_t> passes;
  for (auto [kind, found] : values->values())
    passes.push_back(kinds & mask_of(kind) && found == wanted);
  return flags_of(*values, passes);
}

nb::object has_ordinal(const Table& table, nb::handle nodes, uint64_t start, uint64_t stop,
                       uint64_t step) {
  Numbers given(nodes);
  std::vector<uint8_t> flags;
  for (uint32_t node : *given) {
    uint64_t ordinal = table.ordinals.at(node);
    flags.push_back(start <= ordinal && ordinal < stop &&
                    (step < 2 || (ordinal - start) % step == 0));
  }
  return to_python(flags);
}

std::shared_ptr<Table> table_of_elements(nb::iterable names, nb::handle events) {
  auto table = std::make_shared<Table>();
  Nodes labels;
  for (const std::string& name : from_strs(names)) {
    labels.push_back(table->add_label({Kind::Element, true, name, {}, {}}));
  }
  Numbers borrowed(events);
  for (uint32_t event : *borrowed) {
    if (event == kAbsent) {
      table->close();
    } else {
      table->add(labels.at(event), 0);
      table->open();
    }
  }
  table->seal();
  return table;
}

// Returns a line for each of the first few nodes, as many as are worth writing at once.
template <class Print>
nb::list print_lines(const Table& table, nb::handle nodes, Print print) {
  Numbers all(nodes);
  std::string out;
  std::vector<size_t> ends;
  unlocked([&] {
    for (size_t index = 0; index < (*all).size() && out.size() < kPrintedAtOnce; ++index) {
      print(index, checked(table, (*all)[index]), out);
      out += '\n';
      ends.push_back(out.size());
    }
  });
  nb::list lines;
  for (size_t start = 0; size_t end : ends) {
    lines.append(nb::bytes(out.data() + start, end - start));
    start = end;
  }
  return lines;
}

// A filter is a string, or the two bounds of a number.
ValueFilter filter_of(nb::handle filter) {
  if (nb::isinstance<nb::str>(filter)) return {from_str(filter), 0, 0};
  auto [low, high] = nb::cast<std::pair<double, double>>(filter);
  return {std::nullopt, low, high};
}

void make_automaton(Automaton* self, nb::iterable names, nb::iterable spaces, nb::iterable filters,
                    uint32_t top_needs, nb::callable define) {
  std::vector<ValueFilter> all;
  for (nb::handle filter : filters) all.push_back(filter_of(filter));
  auto move = [define](uint32_t state, Symbol symbol) {
    GilAcquire locked;
    auto [next, needs] = nb::cast<std::pair<uint32_t, uint32_t>>(
        call_python(define, state, int(symbol.kind), symbol.name, symbol.space));
    return Move{next, needs};
  };
  new (self) Automaton(from_strs(names), from_strs(spaces), std::move(all), top_needs, move);
}

void bind_node_lists(nb::module_& module) {
  nb::class_<NodeLists>(module, "NodeLists")
      .def_static("one_each", [](nb::handle nodes) { return NodeLists::one_each(*Numbers(nodes)); })
      .def_static("of",
                  [](nb::handle flat, const Nodes& sizes) {
                    Nodes entries = Numbers(flat).copy();
                    std::vector<NodeLists::Range> ranges;
                    uint64_t start = 0;
                    for (uint32_t size : sizes) {
                      if (start + size > entries.size()) throw nb::value_error("too few nodes");
                      ranges.push_back({uint32_t(start), uint32_t(start + size)});
                      start += size;
                    }
                    return NodeLists(std::move(entries), std::move(ranges));
                  })
      .def_static("beside",
                  [](std::vector<const NodeLists*> parts) { return NodeLists::beside(parts); })
      .def("nodes", [](const NodeLists& self) { return to_python(self.nodes()); })
      .def("flat", [](const NodeLists& self) { return to_python(self.flat()); })
      .def("sizes",
           [](const NodeLists& self) {
             Nodes sizes;
             for (NodeLists::Range range : self.ranges()) sizes.push_back(range.size());
             return to_python(sizes);
           })
      .def("has_repeats", &NodeLists::has_repeats)
      .def("then", &NodeLists::then, Unlocked())
      .def("distinct", &NodeLists::distinct, Unlocked())
      .def("last", &NodeLists::last, Unlocked())
      .def("reversed", &NodeLists::reversed)
      .def("keep",
           [](const NodeLists& self, nb::handle on) { return self.keep(*Items<uint8_t>(on)); })
      .def("keep_flat",
           [](const NodeLists& self, nb::handle on) { return self.keep_flat(*Items<uint8_t>(on)); })
      .def("slice",
           [](const NodeLists& self, nb::callable indexes) {
             return self.slice([&](uint32_t size) {
               nb::object range = call_python(indexes, size);
               if (!nb::len(range)) return NodeLists::Slice{};
               return NodeLists::Slice{nb::cast<int64_t>(range.attr("start")),
                                       int64_t(nb::len(range)),
                                       nb::cast<int64_t>(range.attr("step"))};
             });
           })
      .def("any", [](const NodeLists& self,
                     nb::handle on) { return to_python(self.any(*Items<uint8_t>(on))); })
      .def("sum", [](const NodeLists& self,
                     nb::handle weights) { return to_python(self.sum(*Items<uint64_t>(weights))); })
      .def("least", [](const NodeLists& self, nb::handle weights) {
        return to_python(self.least(*Numbers(weights)));
      });
}

void bind_table(nb::module_& module) {
  nb::class_<Table>(module, "Table")
      .def_static("of_elements", table_of_elements)
      .def("__len__", &Table::size)
      .def("end", [](const Table& self, uint32_t node) { return self.end(checked(self, node)); })
      .def("parent",
           [](const Table& self, uint32_t node) { return self.parent(checked(self, node)); })
      .def("label",
           [](const Table& self, uint32_t node) { return label_of(self, checked(self, node)); })
      .def("value",
           [](const Table& self, uint32_t node) { return to_str(self.value(checked(self, node))); })
      .def_prop_ro("has_ordinals", [](const Table& self) { return !self.ordinals.empty(); })
      .def("ordinal", [](const Table& self, uint32_t node) { return self.ordinals.at(node); })
      .def(
          "step",
          [](const Table& self, nb::handle contexts, std::string_view axis, uint32_t kinds,
             nb::handle name, nb::handle space) {
            Numbers nodes(contexts);
            NodeTest test{kinds, from_name(name), from_name(space)};
            return unlocked(
                [&] { return step(self, checked(self, *nodes), axis_named(axis), test); });
          },
          "contexts"_a, "axis"_a, "kinds"_a, "name"_a = nb::none(), "space"_a = nb::none())
      .def("map_values", map_values, "nodes"_a, "convert"_a, "missing"_a.none())
      .def("map_labels", map_labels, nb::arg(), nb::arg(), nb::arg().none())
      .def("test_values", test_values)
      .def("has_value", has_value)
      .def("has_ordinal", has_ordinal)
      .def("print_xml",
           [](const Table& self, nb::handle nodes, const Table& outline, nb::handle locations,
              bool one_line) {
             Numbers where(locations);
             return print_lines(self, nodes, [&](size_t index, uint32_t node, std::string& out) {
               uint32_t location =
                   checked(outline, index < (*where).size() ? (*where)[index] : kAbsent);
               print_xml(self, node, {outline, location}, one_line, out);
             });
           })
      .def("print_json", [](const Table& self, nb::handle nodes, bool bare_strings) {
        return print_lines(self, nodes, [&](size_t, uint32_t node, std::string& out) {
          if (bare_strings && self.kind(node) == Kind::String)
            return print_bare(self.value(node), out);
          print_json(self, node, out);
        });
      });
}

void bind_projector(nb::module_& module) {
  nb::class_<Automaton>(module, "Automaton").def("__init__", make_automaton);

  nb::class_<Excerpt>(module, "Excerpt");

  nb::class_<Projector, Sink>(module, "Projector")
      .def(
          "__init__",
          [](Projector* self, Automaton& automaton, bool ordinals, bool origins) {
            new (self) Projector(automaton, {ordinals, origins});
          },
          nb::keep_alive<1, 2>())
      .def("add", &Projector::add, Unlocked())
      .def("finish", [](Projector& self) { self.finish(); })
      .def("can_cut", &Projector::can_cut)
      .def("table", &Projector::table)
      .def_prop_ro("start", &Projector::start)
      .def_prop_ro("stop", &Projector::stop)
      .def("settle", [](Projector& self, nb::handle nodes,
                        bool whole) { return to_python(self.settle(*Numbers(nodes), whole)); })
      .def("open_nodes", [](const Projector& self) { return to_python(self.open_nodes()); })
      .def_prop_ro("oldest_block", &Projector::oldest_block)
      .def_prop_ro("roots", &Projector::roots)
      .def("cut", &Projector::cut)
      .def_prop_ro("counted", &Projector::counted)
      .def_prop_ro("prolog", [](const Projector& self) { return to_bytes(self.prolog()); });
}

void bind_archives(nb::module_& module) {
  nb::class_<BlockScan>(module, "BlockScan")
      .def(
          "__init__",
          [](BlockScan* self, Automaton& automaton, const BlockScan* previous, bool ordinals,
             bool origins) { new (self) BlockScan(automaton, previous, {ordinals, origins}); },
          nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::keep_alive<1, 2>())
      .def("run", &BlockScan::run, Unlocked());

  nb::class_<BlockReader>(module, "BlockReader")
      .def(nb::init<const archive::Block&, uint64_t>(), nb::keep_alive<1, 2>());

  module.def("fetched_together", [](const Table& table, nb::handle nodes, uint64_t most_events) {
    return fetched_together(table, *Numbers(nodes), most_events);
  });

  nb::class_<SubtreeReader>(module, "SubtreeReader")
      .def("__init__",
           [](SubtreeReader* self, const Table& table, nb::handle nodes) {
             if (table.origins.empty()) throw nb::value_error("the table has no origins");
             new (self) SubtreeReader(table, checked(table, *Numbers(nodes)));
           })
      .def("needs", &SubtreeReader::needs)
      .def("read", &SubtreeReader::read, Unlocked())
      .def("finish", [](SubtreeReader& self) {
        auto [table, nodes] = self.finish();
        return nb::make_tuple(table, to_python(nodes));
      });
}

}  // namespace

NB_MODULE(query, module) {
  translate_errors();
  import_module("fslp.native.stream");
  module.attr("NONE") = kAbsent;
  module.def("product", run_product);
  module.def("release_freed_memory", release_freed_memory);
  bind_node_lists(module);
  bind_table(module);
  bind_projector(module);
  bind_archives(module);
}

}  // namespace fslp::query
