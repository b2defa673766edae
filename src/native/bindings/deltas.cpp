// fslp.native.deltas: the edits between two versions of a text.
#include <nanobind/stl/vector.h>

#include "archive/deltas/editor.hpp"
#include "archive/deltas/patcher.hpp"
#include "archive/deltas/sources.hpp"
#include "bindings/support.hpp"

namespace fslp::deltas {

NB_MODULE(deltas, module) {
  translate_errors();
  module.attr("PRIMER_UNIT") = kPrimerUnit;

  nb::class_<Spool>(module, "Spool")
      .def(nb::init<uint64_t>())
      .def_prop_ro("size", &Spool::size)
      .def("append",
           [](Spool& self, nb::bytes bytes) {
             std::string_view more = view(bytes);
             unlocked([&] { self.append(more); });
           })
      .def("read", [](const Spool& self, uint64_t start, uint64_t size) {
        start = std::min(start, self.size());
        return to_bytes(Window(self).view({start, start + std::min(size, self.size() - start)}));
      });

  module.def("find_edits", [](const Spool& base, const Spool& text, uint32_t syntax,
                              size_t capacity, nb::callable pass_on) {
    GilRelease release;
    find_edits(base, text, syntax, capacity, check_signals, [&](const Part& part) {
      std::string sorted = part.values_by_column();
      GilAcquire locked;
      call_python(pass_on, part.size, to_bytes(part.edits), to_bytes(part.ranks.bytes),
                  to_bytes(part.values), pack(part.columns), to_bytes(sorted));
    });
  });

  module.def("choose_primer", [](const Spool& base, nb::bytes values, uint64_t budget) {
    std::string_view bytes = view(values);
    return unlocked([&] { return choose_primer(base, bytes, budget); });
  });

  nb::class_<Patcher>(module, "Patcher")
      .def(nb::new_([](const Spool& base, uint32_t syntax) {
             return unlocked([&] { return new Patcher(base, syntax, check_signals); });
           }),
           nb::keep_alive<0, 2>())
      .def("follow",
           [](Patcher& self, nb::bytes edits, nb::bytes ranks, uint64_t size) {
             std::string_view first = view(edits), second = view(ranks);
             return pack(*unlocked([&] { return &self.follow(first, second, size); }));
           })
      .def("set_values",
           [](Patcher& self, nb::bytes values, bool is_sorted) {
             self.set_values(std::string(view(values)), is_sorted);
           })
      .def("next", [](Patcher& self,
                      size_t size) { return to_bytes(unlocked([&] { return self.next(size); })); })
      .def("finish", &Patcher::finish);
}

}  // namespace fslp::deltas
