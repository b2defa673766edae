// The reader of Newick: any split of the input gives the same events, and they are those of JSON.
#include <optional>
#include <string>

#include "core/error.hpp"
#include "formats/json/text.hpp"
#include "formats/newick/reader.hpp"
#include "support.hpp"

namespace fslp {
namespace {

// The trees as JSON Lines, or nothing if the input is refused.
std::optional<std::string> json_of(std::string_view input, size_t step) {
  JsonWriter writer(JsonWriter::Style::Plain);
  auto reader = make_newick_reader(writer);
  try {
    for (size_t at = 0; at < input.size(); at += step) reader->feed(input.substr(at, step));
    reader->finish();
  } catch (const Error& error) {
    require(error.line && error.column, "an error has a place");
    return {};
  }
  return writer.text;
}

void check_newick(std::string_view input) {
  std::optional<std::string> json = json_of(input, input.size());
  require(json == json_of(input, 1 + input.size() % 7), "any split gives the same result");
  if (!json) return;
  JsonWriter again(JsonWriter::Style::Plain);
  auto reader = make_reader("jsonl", again);
  reader->feed(*json);
  reader->finish();
  require(again.text == *json, "the JSON reader gives the same events");
}

}  // namespace
}  // namespace fslp

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fslp::check_newick({reinterpret_cast<const char*>(data), size});
  return 0;
}
