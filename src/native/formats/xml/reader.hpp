// XML 1.0, fifth edition, with namespaces. One scan checks that it is well-formed and sends events.
#pragma once

#include <optional>

#include "core/events.hpp"

namespace fslp {

std::unique_ptr<Reader> make_xml_reader(Sink& sink, Format format);

// Gives the characters that HTML means by an entity name. The table is Python's, so the module that
// makes readers sets this.
inline std::optional<std::string> (*find_html_entity)(std::string_view name) = nullptr;

}  // namespace fslp
