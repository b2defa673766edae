// The events of one block of an archive that a query needs, with their values.
#pragma once

#include "queries/table.hpp"
#include "shape/shape.hpp"

namespace fslp::query {

// Whole subtrees are left out, so the events that remain have their true parents.
struct Excerpt {
  struct Item {
    shape::Event event;
    // An index into `values`. If it is kAbsent, the item stands for a run of subtrees that are left
    // out, and that only count towards the ordinals of their siblings.
    uint32_t value;
  };

  uint64_t block = 0;  // its number in the archive
  std::vector<Label> labels;
  std::vector<uint8_t> is_keyed;  // for each label: whether its nodes have their names in `keys`

  Large<Item> items;
  Large<uint32_t> keys;     // for each keyed node, an index into `values`
  Large<uint32_t> runs;     // for each run, the number of its subtrees
  Large<uint32_t> offsets;  // for each item how many events precede it, if origins are wanted
  std::vector<std::string_view> values{{}};
  Arena arena;

  uint64_t counted = 0;  // the matches in what was left out
  bool ends_in_start_tag = false;

  // Whether an item is an attribute or a namespace declaration.
  bool is_in_start_tag(size_t item) const {
    shape::Event event = items[item].event;
    return event.step() != shape::Step::Close && mask_of(labels[event.label()].kind) & kInStartTag;
  }
  Label keyed_label(uint32_t label, uint32_t key) const {
    return {labels[label].kind, true, values[key], {}, {}};
  }
};

}  // namespace fslp::query
