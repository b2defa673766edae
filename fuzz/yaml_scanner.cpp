// The reader of YAML: any split of the input gives the same events, and spans nest within the text.
#include <optional>
#include <string>

#include "core/error.hpp"
#include "formats/recording.hpp"
#include "formats/yaml/reader.hpp"
#include "support.hpp"

namespace fslp {
namespace {

// The events with their lines, or nothing if the input is refused.
std::optional<std::string> yaml_events(std::string_view input, size_t step, YamlScalars scalars) {
  Recorder recorder;
  YamlReader reader(recorder, scalars);
  try {
    for (size_t at = 0; at < input.size(); at += step) reader.feed(input.substr(at, step));
    reader.finish();
  } catch (const Error& error) {
    require(error.line, "an error has a line");
    return {};
  }
  return recorder.recording;
}

void check_yaml(std::string_view input) {
  auto scalars = YamlScalars(input.size() % 3);
  std::optional<std::string> events = yaml_events(input, input.size(), scalars);
  require(events == yaml_events(input, 1 + input.size() % 7, scalars),
          "any split gives the same result");
  if (!events) return;
  YamlSpans spans = find_yaml_spans(input, scalars);
  for (const YamlSpans::Written& node : spans.nodes) {
    YamlSpan outer{0, input.size()};
    if (node.parent >= 0) outer = spans.nodes[size_t(node.parent)].content;
    auto [start, end] = node.content;
    require(outer.start <= start && start <= end && end <= outer.end, "spans nest");
    require(node.anchor.end <= start && node.tag.end <= start && node.indicator < int64_t(start),
            "a node's content comes last");
  }
}

}  // namespace
}  // namespace fslp

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fslp::check_yaml({reinterpret_cast<const char*>(data), size});
  return 0;
}
