#include "queries/node_lists.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>
#include <stdexcept>

#include "core/error.hpp"

namespace fslp::query {
namespace {

using Range = NodeLists::Range;

// Drops the entries that are not wanted, and moves the ranges to fit.
template <class Wanted>
void compact(Nodes& entries, std::vector<Range>& ranges, Wanted wanted) {
  std::vector<uint32_t> moved(entries.size() + 1);
  uint32_t kept = 0;
  for (uint32_t i = 0; i < entries.size(); ++i) {
    if (wanted(i)) entries[kept++] = entries[i];
    moved[i + 1] = kept;
  }
  entries.resize(kept);
  for (Range& range : ranges) range = {moved[range.start], moved[range.end]};
}

void drop_unreached(Nodes& entries, std::vector<Range>& ranges) {
  uint32_t covered = 0;
  for (Range range : ranges) {
    if (range.start <= covered) covered = std::max(covered, range.end);
  }
  if (covered == entries.size()) return;
  std::vector<uint32_t> depth(entries.size() + 1);
  for (Range range : ranges) ++depth[range.start], --depth[range.end];
  std::partial_sum(depth.begin(), depth.end(), depth.begin());
  compact(entries, ranges, [&](uint32_t i) { return depth[i] != 0; });
}

// One list for each of `contexts`, as `fill` appends it.
template <class Fill>
NodeLists listed(size_t contexts, Fill fill) {
  Nodes entries;
  std::vector<Range> ranges(contexts);
  for (size_t i = 0; i < contexts; ++i) {
    ranges[i].start = uint32_t(entries.size());
    fill(i, entries);
    ranges[i].end = uint32_t(entries.size());
  }
  return {std::move(entries), std::move(ranges)};
}

}  // namespace

void check_size(uint64_t wanted, uint64_t linear) {
  if (wanted > std::min<uint64_t>(kAbsent, 20'000'000 + 4 * linear)) {
    throw Error("the query is too costly: it would list " + std::to_string(wanted) +
                " pairs of nodes, because it reaches the same nodes from many others");
  }
}

NodeLists::NodeLists(Nodes entries, std::vector<Range> ranges) : ranges_(std::move(ranges)) {
  drop_unreached(entries, ranges_);
  if (std::ranges::adjacent_find(entries, std::greater_equal()) == entries.end()) {
    indexes_.resize(entries.size());
    std::iota(indexes_.begin(), indexes_.end(), 0);
    nodes_ = std::move(entries);
    return;
  }
  // A bitmap sorts in linear time, and gives each entry its rank.
  auto [low, high] = std::ranges::minmax(entries);
  std::vector<uint64_t> bits((high - low) / 64 + 1);
  for (uint32_t node : entries) bits[(node - low) / 64] |= uint64_t(1) << (node - low) % 64;
  std::vector<uint32_t> before;
  for (uint32_t base = low; uint64_t word : bits) {
    before.push_back(uint32_t(nodes_.size()));
    for (; word; word &= word - 1) nodes_.push_back(base + uint32_t(std::countr_zero(word)));
    base += 64;
  }
  for (uint32_t& entry : entries) {
    uint32_t word = (entry - low) / 64, bit = (entry - low) % 64;
    entry = before[word] + uint32_t(std::popcount(bits[word] & ((uint64_t(1) << bit) - 1)));
  }
  indexes_ = std::move(entries);
}

NodeLists NodeLists::one_each(NodeSpan nodes) {
  return listed(nodes.size(), [&](size_t i, Nodes& out) {
    if (nodes[i] != kAbsent) out.push_back(nodes[i]);
  });
}

void NodeLists::check_aligned(size_t size) const {
  if (size != nodes_.size()) throw std::invalid_argument("not aligned with the nodes reached");
}

uint64_t NodeLists::flat_size() const {
  uint64_t size = 0;
  for (Range range : ranges_) size += range.size();
  check_size(size, indexes_.size() + ranges_.size());
  return size;
}

void NodeLists::append(Range range, Nodes& out) const {
  for (uint32_t entry = range.start; entry < range.end; ++entry) out.push_back(node(entry));
}

Nodes NodeLists::flat() const {
  Nodes out;
  out.reserve(flat_size());
  for (Range range : ranges_) append(range, out);
  return out;
}

NodeLists NodeLists::keep_flat(Flags flags) const {
  if (flags.size() != flat_size()) throw std::invalid_argument("not aligned with the lists");
  auto flag = flags.begin();
  return listed(ranges_.size(), [&](size_t i, Nodes& out) {
    for (uint32_t entry = ranges_[i].start; entry < ranges_[i].end; ++entry) {
      if (*flag++) out.push_back(node(entry));
    }
  });
}

NodeLists NodeLists::then(const NodeLists& next) const {
  check_aligned(next.ranges_.size());
  // Replacing each entry by its list keeps the overlaps of the ranges.
  uint64_t size = 0;
  for (uint32_t index : indexes_) size += next.ranges_[index].size();
  check_size(size, indexes_.size() + next.indexes_.size());
  Nodes entries;
  entries.reserve(size);
  std::vector<uint32_t> moved{0};
  for (uint32_t index : indexes_) {
    next.append(next.ranges_[index], entries);
    moved.push_back(uint32_t(entries.size()));
  }
  std::vector<Range> ranges = ranges_;
  for (Range& range : ranges) range = {moved[range.start], moved[range.end]};
  return {std::move(entries), std::move(ranges)};
}

NodeLists NodeLists::beside(std::span<const NodeLists* const> parts) {
  size_t contexts = parts.empty() ? 0 : parts[0]->ranges_.size();
  uint64_t size = 0, linear = 0;
  for (const NodeLists* part : parts) {
    if (part->ranges_.size() != contexts) throw std::invalid_argument("not the same contexts");
    size += part->flat_size();
    linear += part->indexes_.size();
  }
  check_size(size, linear);
  return listed(contexts, [&](size_t i, Nodes& out) {
    for (const NodeLists* part : parts) part->append(part->ranges_[i], out);
  });
}

NodeLists NodeLists::distinct() const {
  if (!has_repeats() && std::ranges::is_sorted(indexes_)) return *this;
  flat_size();
  return listed(ranges_.size(), [&](size_t i, Nodes& out) {
    append(ranges_[i], out);
    auto start = out.end() - ranges_[i].size();
    std::sort(start, out.end());
    out.erase(std::unique(start, out.end()), out.end());
  });
}

NodeLists NodeLists::last(uint32_t most) const {
  std::set<uint32_t> best;
  Range seen{0, 0};
  return listed(ranges_.size(), [&](size_t i, Nodes& out) {
    Range range = ranges_[i];
    if (range.start != seen.start || range.end < seen.end) {
      best.clear();
      seen = {range.start, range.start};
    }
    for (; seen.end < range.end; ++seen.end) {
      best.insert(node(seen.end));
      if (best.size() > most) best.erase(best.begin());
    }
    check_size(out.size() + best.size(), indexes_.size() + ranges_.size());
    out.insert(out.end(), best.begin(), best.end());
  });
}

NodeLists NodeLists::reversed() const {
  NodeLists result = *this;
  std::ranges::reverse(result.indexes_);
  uint32_t size = uint32_t(indexes_.size());
  for (Range& range : result.ranges_) range = {size - range.end, size - range.start};
  return result;
}

NodeLists NodeLists::keep(Flags flags) const {
  check_aligned(flags.size());
  Nodes entries;
  append({0, uint32_t(indexes_.size())}, entries);
  std::vector<Range> ranges = ranges_;
  compact(entries, ranges, [&](uint32_t entry) { return flags[indexes_[entry]]; });
  return {std::move(entries), std::move(ranges)};
}

NodeLists NodeLists::slice(const std::function<Slice(uint32_t)>& slice_of) const {
  HashMap<Triple, Slice> known;
  bool contiguous = true;
  auto sliced = [&](uint32_t size) {
    return known.get({0, size, 0}, [&] {
      Slice slice = slice_of(size);
      if (slice.count <= 0) return Slice{0, 0, 1};
      int64_t last = slice.first + (slice.count - 1) * slice.stride;
      if (std::min(slice.first, last) < 0 || std::max(slice.first, last) >= size) {
        throw std::invalid_argument("a slice beyond its list");
      }
      contiguous &= slice.stride == 1;
      return slice;
    });
  };
  std::vector<Range> ranges = ranges_;
  for (Range& range : ranges) {
    Slice slice = sliced(range.size());
    range.start += uint32_t(slice.first);
    range.end = range.start + uint32_t(slice.count);
  }
  if (contiguous) {
    Nodes entries;
    append({0, uint32_t(indexes_.size())}, entries);
    return {std::move(entries), std::move(ranges)};
  }
  return listed(ranges.size(), [&](size_t i, Nodes& out) {
    Slice slice = sliced(ranges_[i].size());
    for (int64_t k = 0; k < slice.count; ++k) {
      out.push_back(node(uint32_t(ranges[i].start + k * slice.stride)));
    }
  });
}

std::vector<uint8_t> NodeLists::any(Flags flags) const {
  check_aligned(flags.size());
  std::vector<uint32_t> before(indexes_.size() + 1);
  for (size_t i = 0; i < indexes_.size(); ++i) before[i + 1] = before[i] + bool(flags[indexes_[i]]);
  std::vector<uint8_t> out;
  out.reserve(ranges_.size());
  for (Range range : ranges_) out.push_back(before[range.end] > before[range.start]);
  return out;
}

std::vector<uint64_t> NodeLists::sum(std::span<const uint64_t> weights) const {
  check_aligned(weights.size());
  std::vector<uint64_t> before(indexes_.size() + 1), out;
  for (size_t i = 0; i < indexes_.size(); ++i) {
    before[i + 1] = before[i] + weights[indexes_[i]];
    if (before[i + 1] < before[i]) {
      throw Error("the query is too costly: it lists the same nodes about 2^64 times or more");
    }
  }
  out.reserve(ranges_.size());
  for (Range range : ranges_) out.push_back(before[range.end] - before[range.start]);
  return out;
}

Nodes NodeLists::least(NodeSpan weights) const {
  check_aligned(weights.size());
  // A tournament tree, because the ranges may overlap.
  size_t size = indexes_.size();
  Nodes tree(2 * size), out;
  for (size_t i = 0; i < size; ++i) tree[size + i] = weights[indexes_[i]];
  for (size_t i = size; i-- > 1;) tree[i] = std::min(tree[2 * i], tree[2 * i + 1]);
  out.reserve(ranges_.size());
  for (Range range : ranges_) {
    uint32_t best = kAbsent;
    for (size_t low = size + range.start, high = size + range.end; low < high;) {
      if (low % 2) best = std::min(best, tree[low++]);
      if (high % 2) best = std::min(best, tree[--high]);
      low /= 2, high /= 2;
    }
    out.push_back(best);
  }
  return out;
}

}  // namespace fslp::query
