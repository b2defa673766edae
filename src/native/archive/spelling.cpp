#include "archive/spelling.hpp"

namespace fslp::archive {

SpellingTable::SpellingTable(std::string_view chunk, uint32_t events) : bytes_(with_slack(chunk)) {
  ByteReader in(without_slack(bytes_));
  unit = in.string();
  if (unit.size() > kLongestUnit) damaged("the indentation is too wide");
  tail = in.string();
  for (uint32_t count = in.below(std::min<uint64_t>(in.left(), events + 1)); count--;) {
    Spelling& spelling = all.emplace_back();
    spelling.flags = in.byte();
    if (spelling.flags > (kIndents | kNames)) damaged("a spelling is of no known kind");
    spelling.line = spelling.flags & kIndents ? in.string() : kEmpty;
    spelling.before = in.string();
    spelling.after = spelling.flags & kNames ? in.string() : kEmpty;
  }
  gaps = in.sized();
  corrections = in.take(in.left());
}

SpellingReader::SpellingReader(const SpellingTable& table, std::span<const Event> events,
                               std::span<const Traits> traits)
    : table_(table), model_(events, traits), gaps_(table.gaps), corrections_(table.corrections) {
  take_gap();
}

uint32_t SpellingReader::take_correction() {
  uint32_t correction = corrections_.below(table_.all.size() + 1);
  take_gap();
  return correction ? correction - 1 : model_.fresh();
}

void SpellingReader::take_gap() { hits_ = gaps_.left() ? gaps_.varint() : UINT64_MAX; }

}  // namespace fslp::archive
