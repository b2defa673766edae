// The choice among the native readers.
#include <stdexcept>

#include "formats/json/reader.hpp"
#include "formats/xml/reader.hpp"

namespace fslp {

std::unique_ptr<Reader> make_reader(Format format, Sink& sink) {
  bool xml = format == Format::Xml || format == Format::StrictXml;
  return xml ? make_xml_reader(sink, format) : make_json_reader(sink, format);
}

std::unique_ptr<Reader> make_reader(std::string_view dialect, Sink& sink) {
  if (dialect == "xml") return make_reader(Format::Xml, sink);
  if (dialect == "xml-strict") return make_reader(Format::StrictXml, sink);
  if (dialect == "json") return make_reader(Format::Json, sink);
  if (dialect == "jsonc") return make_reader(Format::Jsonc, sink);
  if (dialect == "jsonl") return make_reader(Format::JsonLines, sink);
  throw std::invalid_argument("no native reader has this dialect");
}

}  // namespace fslp
