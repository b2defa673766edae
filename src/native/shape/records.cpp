#include "shape/records.hpp"

#include <array>
#include <utility>

#include "shape/bytes.hpp"
#include "shape/phrases.hpp"
#include "shape/rules.hpp"

namespace fslp::shape {
namespace {

constexpr uint32_t kMostRecords = 256;

// Whether the events are complete trees, of which the first is an inner node.
bool is_movable(std::span<const Event> events) {
  int64_t depth = 0;
  for (Event event : events) {
    depth += (event.step() == Step::Open) - (event.step() == Step::Close);
    if (depth < 0) return false;
  }
  return !depth && events[0].step() == Step::Open;
}

class RecordDecoder {
 public:
  RecordDecoder(std::string_view bytes, uint32_t labels, uint32_t count) {
    bytes::ByteReader in(bytes);
    std::array<uint64_t, kMostRecords> uses{};
    uint32_t in_table = 0;
    std::vector<uint32_t> lengths(in.below(kMostRecords + 1));
    for (size_t code = 0; code < lengths.size(); ++code) {
      lengths[code] = in.below(std::min<uint64_t>(in.left(), count - in_table) + 1);
      if (!lengths[code]) damaged("has an empty record");
      in_table += lengths[code];
      std::vector<Event> events(lengths[code]);
      for (Event& event : events) event = read_event(in, labels);
      records_[code] = {add_minimal_dag(rules_, events), is_movable(events)};
    }

    row_ = in.take(in.left());
    for (uint8_t code : row_) ++uses[code];
    uint64_t events = 0;
    for (size_t code = 0; code < kMostRecords; ++code) {
      if (bool(uses[code]) != (code < lengths.size())) damaged("does not fit its records");
      if (uses[code]) events += uses[code] * lengths[code];
    }
    if (events != count) damaged("does not have its declared size");
  }

  Grammar run(bool sorts) {
    for (size_t i = 0; i < row_.size(); ++i) {
      Record& record = records_[uint8_t(row_[i])];
      if (sorts && record.is_movable && i + 1 < row_.size() &&
          records_[uint8_t(row_[i + 1])].is_movable) {
        if (!record.waiting++) waiting_.push_back(&record);
        continue;
      }
      add_waiting();
      parts_.push_back(record.rule);
    }
    set_start(rules_, pop_row(parts_, 0, [this](Rule rule) { return shared(rule); }));
    return std::move(rules_);
  }

 private:
  struct Record {
    uint32_t rule = 0;
    bool is_movable = false;
    uint32_t waiting = 0;  // copies that are yet to be added
  };

  uint32_t shared(Rule rule) {
    return pairs_.get(uint64_t(rule.left) << 32 | rule.right, [&] { return add(rules_, rule); });
  }

  // Adds the copies of each record by doubling.
  void add_waiting() {
    for (Record* record : waiting_) {
      uint32_t copies = std::exchange(record->waiting, 0);
      for (uint32_t rule = record->rule;; rule = shared({Op::Concat, rule, rule})) {
        if (copies & 1) parts_.push_back(rule);
        if (!(copies >>= 1)) break;
      }
    }
    waiting_.clear();
  }

  std::array<Record, kMostRecords> records_;
  std::string_view row_;
  std::vector<Record*> waiting_;
  std::vector<uint32_t> parts_;  // the rules of the row
  Grammar rules_;
  HashMap<uint64_t, uint32_t> pairs_;
};

}  // namespace

Grammar decode_records(std::string_view bytes, uint32_t labels, uint32_t count, bool sorts) {
  return RecordDecoder(bytes, labels, count).run(sorts);
}

}  // namespace fslp::shape
