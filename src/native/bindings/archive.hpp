// What the modules that write and read archives share.
#pragma once

#include <span>

#include "archive/labels.hpp"
#include "bindings/support.hpp"
#include "formats/unescape.hpp"

namespace fslp::archive {

// Signals reach only the main thread. The others are stopped by `poll`, which raises.
inline Poll polling(nb::handle poll) {
  return [poll] {
    GilAcquire locked;
    check_signals();
    call_python(poll);
  };
}

// For each label: its kind, its name or None, its namespace, and whether it is blank and keyed.
inline nb::list describe_labels(std::span<const Label> labels) {
  nb::list described;
  std::string scratch;
  for (const Label& label : labels) {
    Traits traits = label.traits;
    std::string_view name =
        traits.is_json() ? unescape(Kind::String, label.name, scratch) : label.name;
    described.append(nb::make_tuple(int(traits.kind()),
                                    traits.is_named() ? nb::object(to_str(name)) : nb::none(),
                                    to_str(label.space), traits.is_blank(), traits.is_keyed()));
  }
  return described;
}

}  // namespace fslp::archive
