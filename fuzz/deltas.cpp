// Deltas: any edits are followed or refused with an Error, and the edits between two texts give the
// second. The first byte chooses the syntax, the check and the size of parts. Then come texts with
// a NUL between them: the base and the new text, or the base, the values, the ranks and the edits.
#include "archive/deltas/editor.hpp"
#include "archive/deltas/patcher.hpp"
#include "support.hpp"

namespace fslp::deltas {
namespace {

constexpr uint32_t kSyntaxes[] = {kXmlSyntax, kJsonSyntax, ',', '"'};

std::string_view take_text(std::string_view& rest) {
  std::string_view text = rest.substr(0, rest.find('\0'));
  rest.remove_prefix(std::min(rest.size(), text.size() + 1));
  return text;
}

void append_text(Patcher& patcher, std::string& text) {
  for (std::string more; !(more = patcher.next(100)).empty();) text += more;
}

void any_edits(const Spool& base, uint32_t syntax, std::string_view rest) {
  std::string_view value = take_text(rest), ranks = take_text(rest);
  Patcher patcher(base, syntax, no_poll);
  std::string values, text;
  for (size_t count = patcher.follow(rest, ranks, 1 << 16).size(); count--;) {
    archive::put_string(values, value);
  }
  patcher.set_values(values, true);
  append_text(patcher, text);
  require(text.size() == 1 << 16, "a part has its size");
}

void text_comes_back(const Spool& base, uint32_t syntax, std::string_view now, size_t capacity) {
  Spool spool(now.size());
  spool.append(now);
  Patcher patcher(base, syntax, no_poll);
  std::string text;
  find_edits(base, spool, syntax, capacity, no_poll, [&](const Part& part) {
    require(patcher.follow(part.edits, part.ranks.bytes, part.size) == part.columns,
            "the reader finds the writer's columns");
    patcher.set_values(part.values_by_column(), true);
    append_text(patcher, text);
  });
  patcher.finish();
  require(text == now, "a delta holds every byte");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (!size) return 0;
  std::string_view rest(reinterpret_cast<const char*>(data + 1), size - 1);
  uint32_t syntax = kSyntaxes[data[0] % 4];
  Spool base(size);
  base.append(take_text(rest));
  if (data[0] & 4) {
    refusable([&] { any_edits(base, syntax, rest); });
  } else {
    text_comes_back(base, syntax, take_text(rest), size_t(1) << (data[0] >> 4));
  }
  return 0;
}

}  // namespace fslp::deltas
