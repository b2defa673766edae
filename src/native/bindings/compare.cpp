// fslp.native.compare: digests, canonical spelling, and the loops of diff.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unordered_map.h>
#include <nanobind/stl/vector.h>

#include "bindings/support.hpp"
#include "canon/writer.hpp"
#include "compare/alignment.hpp"
#include "compare/closeness.hpp"
#include "compare/features.hpp"
#include "compare/pairing.hpp"
#include "compare/siblings.hpp"
#include "datasets/records.hpp"
#include "digest/dag.hpp"
#include "digest/sha256.hpp"
#include "equality/normalizer.hpp"

namespace fslp {
namespace {

using Unlocked = nb::call_guard<nb::gil_scoped_release>;

template <class Value>
std::string_view raw(const Value& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

Wide key_of(const nb::bytes& bytes) {
  Wide key = 0;
  view(bytes).copy(reinterpret_cast<char*>(&key), sizeof key);
  return key;
}

struct StableFold : ListingFold<Stable> {
  StableFold() : ListingFold(algebra) {}
  static inline Stable algebra;  // it has no state
};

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

void write(const Dag& dag, Dag::Value root, bool xml, bool indent, const Output& output) {
  (xml ? write_xml : write_json)(dag, root, indent, output);
}

void bind_digests(nb::module_& module) {
  using Name = std::optional<nb::bytes>;
  using Move = std::tuple<uint32_t, uint32_t, Name, Name, uint32_t>;
  nb::class_<Plan>(module, "Plan")
      .def("__init__", [](Plan* self, const std::vector<Move>& moves,
                          decltype(PathAutomaton::accepting) accepting, std::vector<Marks> marks,
                          bool ignore_order, int whitespace, bool comments) {
        new (self) Plan{{{}, accepting, marks}, ignore_order, Whitespace(whitespace), comments};
        auto text = [](const Name& name) {
          return name ? PathAutomaton::Name(view(*name)) : std::nullopt;
        };
        for (auto& [source, kinds, name, space, target] : moves) {
          self->paths.moves.emplace_back(source, kinds, text(name), text(space), target);
        }
      });

  nb::class_<Tree>(module, "Tree");
  nb::class_<Normalizer>(module, "Normalizer")
      .def(
          "__init__",
          [](Normalizer* self, std::string_view format, const Plan& plan, bool placed, Tree& tree) {
            new (self) Normalizer(format_named(format), plan, placed, tree);
          },
          nb::keep_alive<1, 5>())
      .def("feed",
           [](Normalizer& self, const nb::bytes& chunk) {
             std::string_view bytes = view(chunk);
             nb::gil_scoped_release release;
             self.reader().feed(bytes);
           })
      .def(
          "finish", [](Normalizer& self) { self.reader().finish(); }, Unlocked())
      .def_prop_ro("line", [](Normalizer& self) { return self.reader().line(); })
      .def_prop_ro("matched", [](Normalizer& self) {
        return std::vector<int>(self.matched().begin(), self.matched().end());
      });

  nb::class_<KeyedFold, Tree>(module, "KeyedFold")
      .def("__init__",
           [](KeyedFold* self, const nb::bytes& key) { new (self) KeyedFold(key_of(key)); })
      .def_prop_ro("digest", [](KeyedFold& self) { return to_bytes(raw(self.latest())); });
  nb::class_<StableFold, Tree>(module, "StableFold")
      .def(nb::init<>())
      .def_prop_ro("digest", [](StableFold& self) { return to_bytes(raw(self.latest())); });
  nb::class_<ListingFold<Dag>, Tree>(module, "DagFold")
      .def(nb::init<Dag&>(), nb::keep_alive<1, 2>())
      .def_prop_ro("root", &ListingFold<Dag>::latest);
  nb::class_<Dag>(module, "Dag")
      .def(nb::init<bool>(), nb::arg("canonical"))
      .def("write", [](Dag& self, Dag::Value root, bool xml, bool indent, nb::callable output) {
        write(self, root, xml, indent, [&](std::string_view text) {
          check_signals();
          output(to_bytes(text));
        });
      });
  module.def("siphash", [](const nb::bytes& key, const nb::bytes& message) {
    return to_bytes(raw(siphash(key_of(key), view(message))));
  });
}

void bind_diff(nb::module_& module) {
  nb::class_<Child>(module, "Node")
      .def_ro("ref", &Child::ref)
      .def_ro("holder", &Child::holder)
      .def_prop_ro("kind", [](Child& self) { return int(self.kind); })
      .def_ro("marks", &Child::marks)
      .def_prop_ro(
          "name",
          [](Child& self) { return self.named ? nb::object(to_str(self.name)) : nb::none(); })
      .def_prop_ro("space", [](Child& self) { return to_str(self.space); })
      .def_prop_ro("value", [](Child& self) { return to_str(self.value); })
      .def_prop_ro("digest", [](Child& self) { return to_bytes(raw(self.digest)); })
      .def_ro("line", &Child::line)
      .def_ro("ordinal", &Child::ordinal)
      .def_ro("leaves", &Child::leaves)
      .def_ro("index", &Child::index)
      .def_ro("alone", &Child::alone)
      .def_ro("ambiguous", &Child::ambiguous)
      .def_ro("keying", &Child::keying)
      .def_ro("key", &Child::key);
  auto as_tuple = [](Leftovers side) {
    return nb::make_tuple(std::move(side.attributes), std::move(side.children),
                          std::move(side.spliced), side.count, side.sample, std::move(side.missing),
                          std::move(side.repeated));
  };

  nb::class_<Tape, Tree>(module, "Tape")
      .def("__init__",
           [](Tape* self, const nb::bytes& key) {
             (new (self) Tape(key_of(key)))->poll = check_signals;
           })
      .def_prop_ro("end", &Tape::end)
      .def("node", [](Tape& self, Ref ref) { return Child(self, self.load(ref)); })
      .def("children",
           [as_tuple](Tape& self, Ref parent, const KeyFields& keys) {
             return as_tuple(all_children(self, parent, keys));
           })
      .def("sum_of_features", &sum_of_features)
      .def("profile",
           [](Tape& self, Ref ref) {
             Profile profile = profile_of(self, ref);
             return std::pair(profile.skeleton, std::move(profile.numbers));
           })
      .def("spelling",
           [](Tape& self, Ref ref) {
             Dag dag(true);
             ListingFold fold(dag);
             self.replay(ref, kAssociative, 0, fold);
             std::string text;
             write(dag, fold.latest(), self.load(ref).kind < Kind::Object, false,
                   [&](std::string_view more) { text.append(more); });
             return to_str(text);
           })
      .def("sum_of_leaves", [](Tape& self) { return to_bytes(raw(self.sum_of_leaves())); })
      .def("digest_ignoring_order",
           [](Tape& self) { return to_bytes(raw(self.digest_ignoring_order())); })
      .def("copy",
           [](Tape& self) { return std::pair(to_bytes(self.bytes(0, self.end())), self.spaces()); })
      .def("paste", [](Tape& self, const nb::bytes& subtrees,
                       const Tape::Spaces& spaces) { self.paste(view(subtrees), spaces); })
      .def("put_top_over_all", &Tape::put_top_over_all);
  module.def("leftovers", [as_tuple](Tape& a, Ref in_a, Tape& b, Ref in_b, const KeyFields& keys) {
    auto [old, fresh] = leftovers(a, in_a, b, in_b, keys);
    return nb::make_tuple(as_tuple(std::move(old)), as_tuple(std::move(fresh)));
  });
  module.def("pair_by_content", &pair_by_content);
  module.def("distance", &fslp::distance);
  module.def("surely_close", &surely_close);
  module.def("longest_increasing", &longest_increasing);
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

NB_MODULE(compare, module) {
  translate_errors();
  import_expat();
  bind_digests(module);
  bind_diff(module);
  bind_records(module);
}

}  // namespace fslp
