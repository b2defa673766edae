#include "archive/columns.hpp"

namespace fslp::archive {
namespace {

// Numbers the columns. A node's columns are first used together, so their numbers are consecutive.
class ColumnNumbers {
 public:
  explicit ColumnNumbers(std::vector<Column>& columns) : columns_(columns) {}

  // The column of a node's first value.
  uint32_t first(uint32_t parent, uint32_t label, uint32_t position, Traits traits) {
    uint64_t key = (uint64_t(parent) << 32 | label << 4 | position) + 1;
    Recent& recent = recent_[key * kGolden >> (64 - kRecentBits)];
    if (recent.key != key) [[unlikely]] {
      recent = {key, all_.get(key, [&] { return add(parent, label, position, traits); })};
    }
    return recent.column;
  }

 private:
  static constexpr int kRecentBits = 12;
  struct Recent {
    uint64_t key = 0;
    uint32_t column = 0;
  };

  uint32_t add(uint32_t parent, uint32_t label, uint32_t position, Traits traits) {
    auto first = uint32_t(columns_.size());
    if (traits.is_keyed()) columns_.push_back({parent, label, 0, Role::Key});
    if (traits.stores_value()) {
      columns_.push_back({parent, label, position, Role::Raw});
      if (traits.is_resolved()) columns_.push_back({parent, label, 0, Role::Resolved});
    }
    return first;
  }

  std::vector<Column>& columns_;
  HashMap<uint64_t, uint32_t> all_;
  // A cache before `all_` that takes one probe, and so no branch that depends on the key.
  std::vector<Recent> recent_ = std::vector<Recent>(1 << kRecentBits);
};

// What the loop needs to know of an event, looked up by the event's bits.
struct EventInfo {
  uint8_t values = 0, last_position = 0;
  int8_t depth_change = -1;
  bool is_misused = false;
};

std::vector<EventInfo> describe_events(std::span<const Traits> traits) {
  std::vector<EventInfo> infos(4 * traits.size() + 4);
  for (uint32_t label = 0; label < traits.size(); ++label) {
    for (bool opens : {false, true}) {
      Traits own = traits[label];
      infos[Event::of(opens ? Step::Open : Step::Leaf, label).bits] = {
          uint8_t(own.stored_values()), uint8_t(own.is_item() ? kLastPosition : 0), opens,
          own.is_inner() != opens};
    }
  }
  return infos;
}

}  // namespace

// In a shuffled document no branch on an event's step or label can be predicted. So the first loop
// has none: it follows the nesting, and lists the nodes that have values for the second loop.
ColumnMap map_columns(std::span<const Event> events, std::span<const Traits> traits,
                      const Start& start) {
  constexpr size_t kBatch = 1024;
  // The label of an open node, and above it the number of its children so far. As one word, it is
  // always loaded as it was stored, which spares the processor a stall.
  using Level = uint64_t;
  constexpr Level kChild = Level(1) << 32;
  struct Valued {
    Level parent;
    Event event;
  };

  std::vector<EventInfo> infos = describe_events(traits);
  std::vector<Level> levels(1);  // the first lies below the open nodes, and is never current
  if (start.depth == start.ancestors.size()) levels.push_back(kTop);
  for (uint32_t label : start.ancestors) levels.push_back(label);
  size_t current = levels.size() - 1;

  ColumnMap map;
  ColumnNumbers numbers(map.columns);
  map.order.reserve(events.size());
  std::vector<Valued> valued(kBatch);
  std::vector<uint32_t> order(2 * kBatch);
  for (size_t done = 0; done < events.size(); done += kBatch) {
    levels.resize(std::max(levels.size(), current + kBatch + 2));
    size_t count = 0;
    for (Event event : events.subspan(done, std::min(kBatch, events.size() - done))) {
      EventInfo info = infos[event.bits];
      Level parent = levels[current];
      valued[count] = {parent, event};
      count += info.values > 0;
      levels[current] = parent + kChild;
      levels[current + 1] = event.label();
      current += size_t(ptrdiff_t(info.depth_change));
      if (info.is_misused) damaged("a label is misused");
      if (!current) damaged("a node is closed that is not open");
    }

    uint32_t* next = order.data();
    for (auto [parent, event] : std::span(valued).first(count)) {
      EventInfo info = infos[event.bits];
      uint32_t position = std::min<uint32_t>(uint32_t(parent / kChild), info.last_position);
      next[0] = numbers.first(uint32_t(parent), event.label(), position, traits[event.label()]);
      next[1] = next[0] + 1;
      next += info.values;
    }
    map.order.insert(map.order.end(), order.data(), next);
    map.sizes.resize(map.columns.size());
    for (uint32_t column : std::span(order.data(), next)) ++map.sizes[column];
  }
  return map;
}

}  // namespace fslp::archive
