// fslp.native.records: the digests of records, and the records that have no match.
#include "datasets/records.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <map>

#include "bindings/keys.hpp"
#include "bindings/support.hpp"
#include "datasets/joining.hpp"
#include "datasets/lines.hpp"
#include "datasets/one_array.hpp"
#include "datasets/partitions.hpp"
#include "datasets/shuffle.hpp"
#include "digest/stable.hpp"

namespace fslp {
namespace {

// Each of these two gathers an entry of datasets/shuffle.hpp for each record of one piece.
struct StableRecords {
  std::string& gathered() { return entries; }

  StableFold fold;
  std::string entries;
  RecordCutter cutter{fold, [](uint64_t) { return true; },
                      [this] { entries.append(raw(fold.latest())); }};
};

struct KeyedRecords {
  KeyedRecords(Wide key, uint64_t piece_number) : fold(key), piece(piece_number) {
    fold.keep_roots();
  }

  std::string& gathered() {
    for (Digest digest : fold.take_roots()) {
      if ((count + 1) >> kRecordBits) throw Error("this has too many records; split it");
      entries.append(raw(digest)).append(raw(piece << kRecordBits | count++));
      sum = plus(sum, digest);
    }
    return entries;
  }

  KeyedFold fold;
  uint64_t piece, count = 0;
  std::string entries;
  Digest sum = 0;  // of the entries that have been gathered
  RecordCutter cutter{fold, [](uint64_t) { return true; }, [] {}};
};

template <class Self>
auto bind_record_digests(nb::module_& module, const char* name) {
  return nb::class_<Self>(module, name)
      .def_ro("cutter", &Self::cutter)
      .def_prop_ro("pending", [](Self& self) { return self.gathered().size(); })
      .def("take", [](Self& self) {
        nb::bytes entries = to_bytes(self.gathered());
        self.entries.clear();
        return entries;
      });
}

void bind_records(nb::module_& module) {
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
      .def_ro("count_in_sets", &RecordCutter::count_in_sets)
      .def_ro("count_of_arrays", &RecordCutter::count_of_arrays)
      .def_prop_ro("root_attributes", [](RecordCutter& self) {
        nb::list attributes;
        for (const std::string& text : self.root_attributes) attributes.append(to_str(text));
        return attributes;
      });
  bind_record_digests<StableRecords>(module, "StableRecords")
      .def(nb::init<>())
      .def_prop_ro("sum", [](StableRecords&) { return std::pair(0, 0); });
  bind_record_digests<KeyedRecords>(module, "KeyedRecords")
      .def("__init__", [](KeyedRecords* self, const nb::bytes& key,
                          uint64_t piece) { new (self) KeyedRecords(key_of(key), piece); })
      .def_prop_ro("sum", [](KeyedRecords& self) {
        self.gathered();
        return std::pair(uint64_t(self.sum >> 64), uint64_t(self.sum));
      });
  module.def("keep_lines", [](const nb::bytes& text, const std::vector<size_t>& wanted) {
    return to_bytes(unlocked([&, lines = view(text)] { return keep_lines(lines, wanted); }));
  });
}

void bind_record_stages(nb::module_& module) {
  using Fields = std::vector<std::tuple<nb::bytes, int, nb::bytes>>;
  nb::class_<OneArrayCheck, Sink>(module, "OneArrayCheck")
      .def(nb::init<Sink&>(), nb::keep_alive<1, 2>())
      .def_ro("has_failed", &OneArrayCheck::has_failed);
  nb::class_<RecordStarts, Tree>(module, "RecordStarts").def(nb::init<>());
  nb::class_<RecordSelector, Sink>(module, "RecordSelector")
      .def(nb::init<Sink&, RecordStarts&, Sink&>(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 4>());
  nb::class_<ArrayOpener, Sink>(module, "ArrayOpener")
      .def(nb::init<Sink&>(), nb::keep_alive<1, 2>());
  nb::class_<RecordJoiner, Sink>(module, "RecordJoiner")
      .def(nb::init<Sink&>(), nb::keep_alive<1, 2>())
      .def("end", &RecordJoiner::end)
      .def_ro("count", &RecordJoiner::count);
  nb::class_<FieldAdder, Sink>(module, "FieldAdder")
      .def(
          "__init__",
          [](FieldAdder* self, const Fields& given, Sink& finder, RecordStarts& starts,
             Sink& next) {
            std::vector<PartitionField> fields;
            for (auto& [name, kind, text] : given) {
              fields.push_back({std::string(view(name)), Kind(kind), std::string(view(text))});
            }
            new (self) FieldAdder(std::move(fields), finder, starts, next);
          },
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(), nb::keep_alive<1, 5>());
}

Entries views(const std::vector<nb::bytes>& parts) {
  Entries entries;
  for (const nb::bytes& part : parts) entries.push_back(view(part));
  return entries;
}

void bind_shuffle(nb::module_& module) {
  using Parts = std::vector<nb::bytes>;
  module.attr("SLICES") = kSlices;
  module.attr("KEYED_WIDTH") = kKeyedWidth;
  module.attr("STABLE_WIDTH") = kStableWidth;
  module.def("sort_by_slice", [](const Parts& parts, size_t width) {
    std::vector<uint64_t> offsets;
    std::string sorted =
        unlocked([&, entries = views(parts)] { return sort_by_slice(entries, width, offsets); });
    return std::pair(to_bytes(sorted), pack(offsets));
  });
  module.def("unmatched", [](const Parts& parts, uint64_t first_new, bool is_set) {
    return pack(
        unlocked([&, entries = views(parts)] { return unmatched(entries, first_new, is_set); }));
  });
  // Takes results of unmatched(), and gives for each piece the numbers of its records, in order.
  module.def("numbers_by_piece", [](const Parts& parts) {
    std::map<uint64_t, std::vector<bool>> is_listed;
    for (const nb::bytes& part : parts) {
      for (auto [piece, number] : unpack<std::array<uint64_t, 2>>(part)) {
        std::vector<bool>& flags = is_listed[piece];
        if (flags.size() <= number) flags.resize(number + 1);
        flags[number] = true;
      }
    }
    nb::dict packed;
    for (const auto& [piece, flags] : is_listed) {
      std::vector<uint64_t> numbers;
      for (size_t number = 0; number < flags.size(); ++number) {
        if (flags[number]) numbers.push_back(number);
      }
      packed[nb::cast(piece)] = pack(numbers);
    }
    return packed;
  });
  module.def("sorted_digests", [](const Parts& parts, bool is_set) {
    return to_bytes(
        unlocked([&, entries = views(parts)] { return sorted_digests(entries, is_set); }));
  });
}

}  // namespace

NB_MODULE(records, module) {
  translate_errors();
  import_module("fslp.native.digest");
  bind_records(module);
  bind_record_stages(module);
  bind_shuffle(module);
}

}  // namespace fslp
