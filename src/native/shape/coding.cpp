#include "shape/model.hpp"
#include "shape/range_coder.hpp"

namespace fslp::shape {
namespace {

constexpr uint8_t kCodec = 1;
constexpr size_t kHeader = 5;  // the codec, then the number of events

}  // namespace

std::string encode(const Grammar& grammar) {
  std::string bytes{char(kCodec)};
  uint32_t events = count_events(grammar);
  for (size_t i = 1; i < kHeader; ++i, events >>= 8) bytes.push_back(char(events));
  RangeEncoder coder(bytes);
  Model model(coder, kMaxLabels);
  for (const Item& item : flatten(grammar)) model.code(item);
  coder.finish();
  return bytes;
}

Grammar decode(std::string_view bytes, uint32_t labels, uint64_t max_events) {
  if (!bytes.empty() && uint8_t(bytes[0]) != kCodec) {
    throw Error("the archive's shape uses codec " + std::to_string(uint8_t(bytes[0])) +
                ", which needs a newer version of fslp");
  }
  if (bytes.size() < kHeader) damaged("ends too early");
  uint32_t events = 0;
  for (size_t i = kHeader - 1; i > 0; --i) events = events << 8 | uint8_t(bytes[i]);
  if (events > std::min<uint64_t>(max_events, kMaxEvents)) damaged("is larger than its block");

  RangeDecoder coder(bytes.substr(kHeader));
  Model model(coder, std::min(labels, kMaxLabels));
  Assembler assembler(events);
  while (!assembler.done()) assembler.take(model.code({}));
  coder.finish();
  if (assembler.events() != events) damaged("is smaller than its declared size");
  return assembler.finish();
}

}  // namespace fslp::shape
