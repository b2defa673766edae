#include "shape/records.hpp"

#include <array>

#include "shape/bytes.hpp"
#include "shape/phrases.hpp"
#include "shape/rules.hpp"

namespace fslp::shape {

Grammar decode_records(std::string_view bytes, uint32_t labels, uint32_t count) {
  constexpr uint32_t kMostRecords = 256;
  bytes::ByteReader in(bytes);
  Grammar rules;
  std::vector<uint32_t> lengths(in.below(kMostRecords + 1)), records;
  uint32_t in_table = 0;
  for (uint32_t& length : lengths) {
    length = in.below(std::min<uint64_t>(in.left(), count - in_table) + 1);
    if (!length) damaged("has an empty record");
    in_table += length;
    std::vector<Event> events(length);
    for (Event& event : events) event = read_event(in, labels);
    records.push_back(add_minimal_dag(rules, events));
  }

  std::string_view codes = in.take(in.left());
  std::array<uint64_t, kMostRecords> uses{};
  for (uint8_t code : codes) ++uses[code];
  uint64_t events = 0;
  for (size_t code = 0; code < kMostRecords; ++code) {
    if (bool(uses[code]) != (code < lengths.size())) damaged("does not fit its records");
    if (uses[code]) events += uses[code] * lengths[code];
  }
  if (events != count) damaged("does not have its declared size");

  std::vector<uint32_t> row;
  for (uint8_t code : codes) row.push_back(records[code]);
  HashMap<uint64_t, uint32_t> pairs;
  auto shared = [&](Rule rule) {
    return pairs.get(uint64_t(rule.left) << 32 | rule.right, [&] { return add(rules, rule); });
  };
  set_start(rules, pop_row(row, 0, shared));
  return rules;
}

}  // namespace fslp::shape
