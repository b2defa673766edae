// fslp.native.shape: RePair, the minimal dag and the coding of shapes.
#include "shape/shape.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "shape/items.hpp"
#include "shape/stitcher.hpp"

namespace fslp::shape {
namespace {

Grammar from_columns(const nb::bytes& ops, const nb::bytes& lefts, const nb::bytes& rights) {
  auto left = unpack<uint32_t>(lefts), right = unpack<uint32_t>(rights);
  Grammar grammar;
  for (char op : view(ops)) {
    grammar.push_back({Op(op), left.at(grammar.size()), right.at(grammar.size())});
  }
  return grammar;
}

nb::tuple to_columns(const Grammar& grammar) {
  std::vector<uint8_t> ops;
  std::vector<uint32_t> lefts, rights;
  for (auto [op, left, right] : grammar) {
    ops.push_back(uint8_t(op));
    lefts.push_back(left);
    rights.push_back(right);
  }
  return nb::make_tuple(pack(ops), pack(lefts), pack(rights));
}

Builder read(std::span<const Event> events) {
  Builder builder;
  constexpr size_t kBetweenSignals = 1 << 20;
  for (size_t done = 0; done < events.size(); done += kBetweenSignals) {
    builder.add(events.subspan(done, std::min(kBetweenSignals, events.size() - done)));
    check_signals();
  }
  return builder;
}

// In a Forest, a leaf is a node over nothing, however its rules arrive at that.
Builder read_forest(const Grammar& forest) {
  Large<Event> events = expand(forest);
  size_t kept = 0;
  for (Event event : events) {
    if (event.step() == Step::Close && events[kept - 1].step() == Step::Open) {
      events[kept - 1] = Event::of(Step::Leaf, events[kept - 1].label());
    } else {
      events[kept++] = event;
    }
  }
  events.resize(kept);
  check_signals();
  return read(events);
}

Grammar repair(const Grammar& forest, uint32_t labels) {
  // Writing the rules that are used once in place makes for fewer and shallower rules.
  Assembler assembler(kMaxEvents);
  for (const Item& item : flatten(read_forest(forest).finish(check_signals))) {
    assembler.take(item);
  }
  check_signals();
  std::vector<uint32_t> same;
  while (same.size() < labels) same.push_back(uint32_t(same.size()));
  Stitcher stitcher;
  stitcher.append(assembler.finish(), same);
  return stitcher.finish();
}

std::vector<uint32_t> find_nodes(std::string_view events, std::string_view wanted) {
  std::vector<uint32_t> found;
  uint32_t preorder = 0;
  for (Event event; events.size() >= sizeof event; events.remove_prefix(sizeof event)) {
    std::memcpy(&event, events.data(), sizeof event);
    if (event.step() == Step::Close) continue;
    if (wanted.at(event.label())) found.push_back(preorder);
    ++preorder;
  }
  return found;
}

}  // namespace

NB_MODULE(shape, module) {
  translate_errors();

  module.def("compress", [](nb::bytes packed) {
    auto events = unpack<Event>(packed);
    return to_bytes(unlocked([&] { return encode(read(events).finish(check_signals)); }));
  });

  module.def("expand", [](nb::bytes shape, uint32_t labels, uint64_t max_events) {
    auto bytes = view(shape);
    return pack(unlocked([&] { return decode_events(bytes, labels, max_events); }));
  });

  module.def("count_nodes", [](nb::bytes shape, uint64_t max_events) {
    auto bytes = view(shape);
    return unlocked([&] { return count_nodes(decode(bytes, kMaxLabels, max_events)); });
  });

  module.def("find_nodes", [](nb::bytes events, nb::bytes wanted) {
    std::string_view bytes = view(events), mask = view(wanted);
    return pack(unlocked([&] { return find_nodes(bytes, mask); }));
  });

  nb::class_<Stitcher>(module, "Stitcher")
      .def(nb::init())
      .def("append",
           [](Stitcher& self, nb::bytes shape, std::vector<uint32_t> labels, uint64_t max_events) {
             auto bytes = view(shape);
             GilRelease release;
             self.append(decode(bytes, uint32_t(labels.size()), max_events), labels);
           })
      .def("finish",
           [](Stitcher& self) { return to_columns(unlocked([&] { return self.finish(); })); })
      .def("measure", [](Stitcher& self) {
        Grammar forest = self.finish();
        auto [nodes, height] = nodes_and_height(forest);
        return nb::make_tuple(nodes, height, forest.size());
      });

  module.def("repair", [](nb::bytes ops, nb::bytes lefts, nb::bytes rights, uint32_t labels) {
    Grammar forest = from_columns(ops, lefts, rights);
    return to_columns(unlocked([&] { return repair(forest, labels); }));
  });

  module.def("minimal_dag", [](nb::bytes ops, nb::bytes lefts, nb::bytes rights, uint32_t labels) {
    Grammar forest = from_columns(ops, lefts, rights);
    Dag dag = unlocked([&] { return read_forest(forest); });
    auto number = [&](std::span<const uint32_t> trees) {
      std::vector<uint32_t> numbers;
      for (uint32_t tree : trees)
        numbers.push_back((tree >> 2) + (tree & Dag::kInner ? labels : 0));
      return numbers;
    };
    nb::list inner;
    for (uint32_t i = 0; i < dag.size(); ++i) {
      inner.append(std::pair(dag.label(i), number(dag.children(i))));
    }
    return std::pair(inner, number(dag.top()));
  });
}

}  // namespace fslp::shape
