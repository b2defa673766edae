#include "datasets/shuffle.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "core/sorting.hpp"
#include "digest/keyed.hpp"
#include "digest/stable.hpp"

namespace fslp {
namespace {

template <class Visit>
void for_each_entry(const Entries& entries, size_t width, Visit visit) {
  for (std::string_view part : entries) {
    for (size_t at = 0; at + width <= part.size(); at += width) visit(part.data() + at);
  }
}

size_t count_entries(const Entries& entries, size_t width) {
  size_t count = 0;
  for (std::string_view part : entries) count += part.size() / width;
  return count;
}

size_t slice_of(const char* entry) {
  return size_t(uint8_t(entry[0]) << 4 | uint8_t(entry[1]) >> 4);
}

struct Record {
  explicit Record(const char* entry) {
    std::memcpy(&digest, entry, sizeof digest);
    std::memcpy(&place, entry + sizeof digest, sizeof place);
  }
  auto operator<=>(const Record&) const = default;
  uint64_t piece() const { return place >> kRecordBits; }
  uint64_t number() const { return place - (piece() << kRecordBits); }

  Digest digest;
  uint64_t place;
};

// Nearly all records have a match, and sorting them would be wasted. So the digests are summed in
// buckets, the new ones with a minus sign, and only buckets whose sum is not zero are kept.
std::vector<Record> suspects(const Entries& entries, uint64_t first_new) {
  size_t count = count_entries(entries, kKeyedWidth);
  std::vector<Digest> sums(std::min<size_t>(std::bit_ceil(count / 4 + 1), 1 << 13));
  auto sum_for = [&](const Record& record) -> Digest& {
    return sums[size_t(record.digest >> 32) & (sums.size() - 1)];
  };
  for_each_entry(entries, kKeyedWidth, [&](const char* entry) {
    Record record(entry);
    Digest& sum = sum_for(record);
    sum = record.piece() < first_new ? plus(sum, record.digest) : minus(sum, record.digest);
  });
  std::vector<Record> records;
  for_each_entry(entries, kKeyedWidth, [&](const char* entry) {
    if (Record record(entry); sum_for(record)) records.push_back(record);
  });
  return records;
}

}  // namespace

std::string sort_by_slice(const Entries& entries, size_t width, std::vector<uint64_t>& offsets) {
  offsets.assign(kSlices + 1, 0);
  for_each_entry(entries, width, [&](const char* entry) { offsets[slice_of(entry) + 1] += width; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  std::vector<uint64_t> next = offsets;
  std::string sorted(offsets.back(), '\0');
  for_each_entry(entries, width, [&](const char* entry) {
    uint64_t& at = next[slice_of(entry)];
    std::memcpy(sorted.data() + at, entry, width);
    at += width;
  });
  return sorted;
}

std::vector<std::pair<uint64_t, uint64_t>> unmatched(const Entries& entries, uint64_t first_new,
                                                     bool is_set) {
  std::vector<Record> records = suspects(entries, first_new);
  // A digest has 127 bits.
  sort_hashed(records, [](const Record& record) { return uint64_t(record.digest >> 63); });
  std::vector<std::pair<uint64_t, uint64_t>> left;
  // Each round takes the records with one digest. The old ones among them come first.
  for (size_t from = 0, to = 0; from < records.size(); from = to) {
    size_t in_old = 0;
    for (; to < records.size() && records[to].digest == records[from].digest; ++to) {
      in_old += records[to].piece() < first_new;
    }
    size_t middle = from + in_old, in_new = to - middle;
    if (is_set) in_old = in_old > 0, in_new = in_new > 0;
    size_t end = in_old > in_new ? middle : to;
    size_t excess = std::max(in_old, in_new) - std::min(in_old, in_new);
    for (size_t i = end - excess; i < end; ++i) {
      left.emplace_back(records[i].piece(), records[i].number());
    }
  }
  return left;
}

std::string sorted_digests(const Entries& entries, bool is_set) {
  static_assert(sizeof(Sha256) == kStableWidth);
  std::vector<Sha256> all;
  all.reserve(count_entries(entries, kStableWidth));
  for_each_entry(entries, kStableWidth,
                 [&](const char* entry) { std::memcpy(&all.emplace_back(), entry, kStableWidth); });
  StableHash::sort(all);
  if (is_set) all.erase(std::unique(all.begin(), all.end()), all.end());
  return {reinterpret_cast<const char*>(all.data()), all.size() * kStableWidth};
}

}  // namespace fslp
