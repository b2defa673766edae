#include "merging/runs.hpp"

#include <algorithm>

#include "core/sorting.hpp"

namespace fslp {
namespace {

// The positions from `from` on that do not hold 0, sorted by their numbers.
std::vector<uint64_t> positions_by_number(std::span<const uint64_t> column, uint64_t from) {
  std::vector<uint64_t> positions;
  for (; from < column.size(); ++from) {
    if (column[from]) positions.push_back(from);
  }
  sort_by(positions, [&](uint64_t position) { return column[position]; });
  return positions;
}

}  // namespace

ChildColumns child_columns(Tape& tape, Ref parent) {
  ChildColumns columns;
  tape.for_children(parent, [&](const Entry& child) {
    if (child.kind == Kind::Attribute) return;
    columns.refs.push_back(child.ref);
    columns.digests.push_back(uint64_t(tape.digest_of(child)) | 1);
  });
  std::ranges::reverse(columns.refs);
  std::ranges::reverse(columns.digests);
  return columns;
}

std::vector<EqualRun> equal_runs(std::span<const uint64_t> a, std::span<const uint64_t> b) {
  std::vector<EqualRun> runs;
  auto add = [&](uint64_t i, uint64_t j) {
    if (!runs.empty()) {
      auto& [in_a, in_b, length] = runs.back();
      if (in_a + length == i && in_b + length == j) return void(++length);
    }
    runs.emplace_back(i, j, 1);
  };
  // As long as the order is the same, nothing has to be sorted.
  uint64_t i = 0, j = 0;
  for (;; add(i++, j++)) {
    while (i < a.size() && !a[i]) ++i;
    while (j < b.size() && !b[j]) ++j;
    if (i == a.size() || j == b.size()) return runs;
    if (a[i] != b[j]) break;
  }
  std::vector<std::pair<uint64_t, uint64_t>> pairs;
  std::vector<uint64_t> rest_a = positions_by_number(a, i), rest_b = positions_by_number(b, j);
  for (auto p = rest_a.begin(), q = rest_b.begin(); p != rest_a.end() && q != rest_b.end();) {
    if (a[*p] == b[*q]) {
      pairs.emplace_back(*p++, *q++);
    } else {
      a[*p] < b[*q] ? ++p : ++q;
    }
  }
  std::ranges::sort(pairs);
  for (auto [in_a, in_b] : pairs) add(in_a, in_b);
  return runs;
}

}  // namespace fslp
