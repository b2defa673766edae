#include "shape/model.hpp"
#include "shape/phrases.hpp"
#include "shape/range_coder.hpp"
#include "shape/records.hpp"

namespace fslp::shape {
namespace {

uint32_t checked_events(std::string_view bytes, uint64_t max_events) {
  if (!bytes.empty() && (bytes[0] < kGrammarCodec || bytes[0] > kRecordCodec)) {
    throw Error("the archive's shape uses codec " + std::to_string(uint8_t(bytes[0])) +
                ", which needs a newer version of fslp");
  }
  uint32_t events = declared_events(bytes);
  if (events > std::min<uint64_t>(max_events, kMaxEvents)) damaged("is larger than its block");
  return events;
}

}  // namespace

std::string header(char codec, uint32_t events) {
  std::string bytes{codec};
  for (size_t i = 1; i < kHeaderSize; ++i, events >>= 8) bytes.push_back(char(events));
  return bytes;
}

uint32_t declared_events(std::string_view bytes) {
  if (bytes.size() < kHeaderSize) damaged("ends too early");
  uint32_t events = 0;
  for (size_t i = kHeaderSize - 1; i > 0; --i) events = events << 8 | uint8_t(bytes[i]);
  return events;
}

std::string encode(const Grammar& grammar) {
  std::string bytes = header(kGrammarCodec, count_events(grammar));
  RangeEncoder coder(bytes);
  Model model(coder, kMaxLabels);
  for (const Item& item : flatten(grammar)) model.code(item);
  coder.finish();
  return bytes;
}

Grammar decode(std::string_view bytes, uint32_t labels, uint64_t max_events) {
  uint32_t events = checked_events(bytes, max_events);
  if (is_records(bytes)) return decode_records(bytes.substr(kHeaderSize), labels, events);
  if (!is_grammar(bytes)) {
    Grammar rules;
    set_start(rules, add_minimal_dag(rules, decode_events(bytes, labels, max_events)));
    return rules;
  }
  RangeDecoder coder(bytes.substr(kHeaderSize));
  Model model(coder, std::min(labels, kMaxLabels));
  Assembler assembler(events);
  while (!assembler.done()) assembler.take(model.code({}));
  coder.finish();
  if (assembler.events() != events) damaged("is smaller than its declared size");
  return assembler.finish();
}

Large<Event> decode_events(std::string_view bytes, uint32_t labels, uint64_t max_events) {
  uint32_t events = checked_events(bytes, max_events);
  if (is_grammar(bytes)) return expand(decode(bytes, labels, max_events));
  return decode_phrases(bytes.substr(kHeaderSize), labels, events);
}

}  // namespace fslp::shape
