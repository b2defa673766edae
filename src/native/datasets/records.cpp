#include "datasets/records.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "digest/keyed.hpp"
#include "digest/sha256.hpp"

namespace fslp {

std::string sliced(std::string_view digests, size_t width, bool numbered,
                   std::vector<uint64_t>& offsets) {
  size_t count = digests.size() / width, entry = width + (numbered ? 4 : 0);
  auto slice_of = [&](size_t i) {
    return uint8_t(digests[i * width]) << 4 | uint8_t(digests[i * width + 1]) >> 4;
  };
  offsets.assign(kSlices + 1, 0);
  for (size_t i = 0; i < count; ++i) offsets[slice_of(i) + 1] += entry;
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  std::vector<uint64_t> next = offsets;
  std::string result(count * entry, '\0');
  for (uint32_t i = 0; i < count; ++i) {
    char* to = result.data() + (next[slice_of(i)] += entry) - entry;
    digests.copy(to, width, i * width);
    if (numbered) std::memcpy(to + width, &i, 4);
  }
  return result;
}

std::vector<std::pair<uint32_t, uint32_t>> unmatched(const std::vector<std::string_view>& runs,
                                                     size_t first_of_b, bool idempotent) {
  struct Record {
    Digest digest;
    uint32_t run, number;
    auto operator<=>(const Record&) const = default;
  };
  auto for_records = [&](auto visit) {
    for (uint32_t run = 0; run < runs.size(); ++run) {
      for (size_t i = 0; i + 20 <= runs[run].size(); i += 20) {
        Record record{0, run, 0};
        std::memcpy(&record.digest, runs[run].data() + i, 16);
        std::memcpy(&record.number, runs[run].data() + i + 16, 4);
        visit(record);
      }
    }
  };
  // Only the buckets whose sums differ need sorting.
  size_t bytes = 0;
  for (std::string_view run : runs) bytes += run.size();
  std::vector<Digest> sums(std::min<size_t>(std::bit_ceil(bytes / 80 + 1), 1 << 15));
  auto sum_for = [&](const Record& record) -> Digest& {
    return sums[size_t(record.digest >> 32) & (sums.size() - 1)];
  };
  for_records([&](const Record& record) {
    Digest& sum = sum_for(record);
    sum = record.run < first_of_b ? plus(sum, record.digest) : minus(sum, record.digest);
  });
  std::vector<Record> records;
  for_records([&](const Record& record) {
    if (sum_for(record)) records.push_back(record);
  });
  std::ranges::sort(records);

  std::vector<std::pair<uint32_t, uint32_t>> left;
  for (size_t from = 0, to = 0; from < records.size(); from = to) {
    size_t in_a = 0;
    for (; to < records.size() && records[to].digest == records[from].digest; ++to) {
      in_a += records[to].run < first_of_b;
    }
    size_t middle = from + in_a, in_b = to - middle;
    if (idempotent) in_a = in_a > 0, in_b = in_b > 0;
    size_t end = in_a > in_b ? middle : to, excess = std::max(in_a, in_b) - std::min(in_a, in_b);
    for (size_t i = end - excess; i < end; ++i)
      left.emplace_back(records[i].run, records[i].number);
  }
  return left;
}

std::string sorted_digests(std::string_view digests, bool idempotent) {
  std::vector<Sha256> all(digests.size() / sizeof(Sha256));
  digests.copy(reinterpret_cast<char*>(all.data()), all.size() * sizeof(Sha256));
  std::ranges::sort(all);
  if (idempotent) all.erase(std::unique(all.begin(), all.end()), all.end());
  return {reinterpret_cast<const char*>(all.data()), all.size() * sizeof(Sha256)};
}

}  // namespace fslp
