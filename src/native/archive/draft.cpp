#include "archive/draft.hpp"

#include <bit>

#include "archive/layouts.hpp"

namespace fslp::archive {
namespace {

constexpr size_t kSmallAlphabet = 256;  // this many keys are labels, however rare
constexpr uint32_t kSmallObject = 32;
constexpr uint32_t kRareKey = 24;
constexpr uint32_t kUnset = UINT32_MAX;

Traits traits_of(std::string_view label) { return {uint8_t(label[0])}; }

std::string_view name_of(std::string_view label) {
  return label[0] & Traits::kNamed ? label.data() + 1 : std::string_view();
}

bool is_member(std::string_view label) {
  return traits_of(label).is_json() && (label[0] & Traits::kNamed);
}

}  // namespace

void Draft::prepare() {
  settle_labels();
  routing_ = route(cut_->events, traits_, cut_->start);
  index_values();
}

// For each event, whether its key is data and not a field's name. Rare keys are, unless they are
// among the first few that lead from the root through small objects.
std::vector<bool> Draft::find_map_members() const {
  const std::vector<Event>& events = cut_->events;
  const auto& labels = cut_->labels.all();
  Numbering<std::string_view> keys;
  std::vector<uint32_t> key_of;
  for (std::string_view label : labels)
    key_of.push_back(is_member(label) ? keys(name_of(label)) : kUnset);
  std::vector<bool> in_map(events.size());
  if (keys.size() <= kSmallAlphabet) return in_map;

  std::vector<uint32_t> uses(keys.size()), children(events.size()), open;
  for (uint32_t i = 0; i < events.size(); ++i) {
    if (events[i].step() == Step::Close) {
      if (!open.empty()) open.pop_back();
      continue;
    }
    if (uint32_t key = key_of[events[i].label()]; key != kUnset) ++uses[key];
    if (!open.empty()) ++children[open.back()];
    if (events[i].step() == Step::Open) open.push_back(i);
  }

  std::vector<bool> plain(cut_->start.ancestors.size() + 1, !cut_->start.depth);
  size_t spare = kSmallAlphabet;
  for (uint32_t i = 0; i < events.size(); ++i) {
    if (events[i].step() == Step::Close) {
      plain.pop_back();
      continue;
    }
    if (uint32_t key = key_of[events[i].label()]; key != kUnset && uses[key] < kRareKey) {
      in_map[i] = !plain.back() || !spare;
      spare -= !in_map[i];
    }
    if (events[i].step() == Step::Open)
      plain.push_back(plain.back() && children[i] <= kSmallObject);
  }
  return in_map;
}

// Moves the keys of maps among the values, and numbers the other labels in order of first use.
void Draft::settle_labels() {
  std::vector<bool> in_map = find_map_members();
  const auto& given = cut_->labels.all();
  std::vector<uint32_t> settled(given.size(), kUnset);
  auto settle = [&](uint32_t label) {
    if (settled[label] == kUnset) settled[label] = labels_(given[label]);
    return settled[label];
  };

  bool has_maps = std::find(in_map.begin(), in_map.end(), true) != in_map.end();
  std::string values;
  Scanner old_values(cut_->values);
  for (size_t i = 0; i < cut_->events.size(); ++i) {
    Event& event = cut_->events[i];
    if (event.step() == Step::Close) continue;
    std::string_view label = given[event.label()];
    if (in_map[i]) {
      put_string(values, name_of(label));
      char keyed = char(uint8_t(traits_of(label).kind()) | Traits::kHidden);
      event = Event::of(event.step(), labels_({&keyed, 1}));
    } else {
      event = Event::of(event.step(), settle(event.label()));
    }
    if (has_maps && traits_of(label).has_value()) put_string(values, old_values.string());
  }
  if (has_maps) cut_->values = std::move(values);
  for (uint32_t& label : cut_->start.ancestors) label = settle(label);
  for (std::string_view label : labels_.all()) traits_.push_back(traits_of(label));
  cut_->labels = Strings();
}

void Draft::index_values() {
  Numbering<std::string_view> names;
  Numbering<uint64_t> families;
  for (const Column& column : routing_.columns) {
    Traits traits = traits_[column.label];
    bool by_parent = !(traits.bits & Traits::kNamed) && traits.kind() != Kind::Comment;
    uint32_t named = by_parent ? column.parent : column.label;
    uint64_t name = named == kTop ? 0 : names(name_of(labels_.all()[named])) + 1;
    uint64_t kind = column.role == Role::Key ? 0 : uint64_t(traits.kind());
    summaries_.push_back({families(name << 8 | kind << 2 | uint64_t(column.role)), 0, 0});
  }

  starts_.reserve(order().size() + 1);
  starts_.push_back(0);
  Scanner values(cut_->values);
  for (uint32_t column : order()) {
    uint32_t size = uint32_t(values.string().size() + 1);
    starts_.push_back(starts_.back() + size);
    ++summaries_[column].values;
    summaries_[column].bytes += size;
  }

  column_starts_.push_back(0);
  for (auto& summary : summaries_) column_starts_.push_back(column_starts_.back() + summary.values);
  std::vector<uint32_t> next = column_starts_;
  by_column_.resize(order().size());
  for (uint32_t place = 0; place < order().size(); ++place)
    by_column_[next[order()[place]]++] = place;
}

std::string Draft::shape(const Poll& poll) const {
  shape::Builder builder;
  for (Event event : cut_->events) {
    switch (event.step()) {
      case Step::Leaf:
        builder.leaf(event.label());
        break;
      case Step::Open:
        builder.open(event.label());
        break;
      case Step::Close:
        builder.close();
    }
  }
  return shape::encode(builder.finish(poll));
}

std::string Draft::spelling() const {
  std::string gaps, truths;
  Speller speller(cut_->events, traits_);
  Path path(cut_->start);
  uint32_t gap = 0;
  for (size_t i = 0; i < events(); ++i) {
    uint32_t truth = cut_->spelled[i];
    speller.spell(i, path, [&](uint32_t guess) {
      if (guess != truth) {
        put_varint(gaps, gap);
        put_varint(truths, truth == speller.fresh() ? 0 : truth + 1);
      }
      gap = guess == truth ? gap + 1 : 0;
      return truth;
    });
    path.pass(cut_->events[i]);
  }

  std::string out;
  put_string(out, cut_->unit);
  put_string(out, cut_->tail);
  put_varint(out, cut_->spellings.all().size());
  for (std::string_view spelling : cut_->spellings.all()) out.append(spelling);
  put_sized(out, gaps);
  return out.append(truths);
}

std::string Draft::outline(std::span<const uint32_t> streams) const {
  std::string out;
  put_varint(out, traits_.size());
  for (std::string_view label : labels_.all()) out.append(label);
  put_varint(out, cut_->start.depth);
  put_varint(out, cut_->start.ancestors.size());
  for (uint32_t label : cut_->start.ancestors) put_varint(out, label);
  for (uint32_t stream : streams) put_varint(out, stream);
  return out;
}

std::vector<uint32_t> Draft::places(std::span<const uint32_t> columns, uint32_t first,
                                    uint32_t last) const {
  std::vector<uint32_t> found;
  for (uint32_t column : columns) {
    auto begin = by_column_.begin() + column_starts_.at(column);
    auto end = by_column_.begin() + column_starts_.at(column + 1);
    found.insert(found.end(), std::lower_bound(begin, end, first),
                 std::lower_bound(begin, end, last));
  }
  if (columns.size() == 1) return found;

  // Sorts by a bitmap, as the places are dense.
  std::vector<uint64_t> bitmap(std::min<size_t>(last, order().size()) / 64 + 1);
  for (uint32_t place : found) bitmap[place / 64] |= uint64_t(1) << place % 64;
  found.clear();
  for (uint32_t word = first / 64; word < bitmap.size(); ++word) {
    for (uint64_t bits = bitmap[word]; bits; bits &= bits - 1) {
      found.push_back(word * 64 + uint32_t(std::countr_zero(bits)));
    }
  }
  return found;
}

std::string Draft::text(std::span<const uint32_t> places) const {
  size_t size = 0;
  for (uint32_t place : places) size += value(place).size() + 1;
  std::string out(size, 0);
  char* to = out.data();
  for (uint32_t place : places) to = std::ranges::copy(value(place), to).out + 1;
  return out;
}

std::string Draft::guided_text(std::span<const uint32_t> places,
                               std::span<const uint32_t> guide) const {
  std::vector<uint32_t> seen, sorted(places.size());
  uint32_t count = 0;
  for (uint32_t place : places) {
    while (count < guide.size() && guide[count] < place) ++count;
    seen.push_back(count);
  }
  std::vector<uint32_t> ranks = guided_ranks(text(guide), std::move(seen));
  for (size_t i = 0; i < places.size(); ++i) sorted[ranks[i]] = places[i];
  return text(sorted);
}

std::pair<uint32_t, uint32_t> Draft::sample(std::span<const uint32_t> columns, size_t bytes) const {
  std::vector<uint32_t> all = places(columns, 0, uint32_t(order().size()));
  if (all.empty()) return {0, 0};
  size_t first = all.size() / 2, last = first + 1;
  for (size_t size = 0; size < bytes && last - first < all.size();) {
    if (first) size += value(all[--first]).size() + 1;
    if (last < all.size()) size += value(all[last++]).size() + 1;
  }
  return {all[first], all[last - 1] + 1};
}

std::vector<std::pair<uint32_t, uint32_t>> Draft::forerunners(
    std::span<const uint32_t> places) const {
  constexpr uint32_t kReach = 3;
  Numbering<uint32_t> numbers;
  std::vector<std::pair<uint32_t, uint32_t>> found;
  for (uint32_t place : places) {
    for (uint32_t back = 1; back <= std::min(place, kReach); ++back) {
      uint32_t column = order()[place - back], number = numbers(column);
      if (number == found.size()) found.emplace_back(column, 0);
      found[number].second += kReach + 1 - back;
    }
  }
  std::ranges::stable_sort(found, std::greater(), [](auto& each) { return each.second; });
  return found;
}

}  // namespace fslp::archive
