#include "compare/alignment.hpp"

#include <algorithm>

#include "core/sorting.hpp"

namespace fslp {
namespace {

constexpr int64_t kMostEdits = 1024, kEditsPerStride = 128;

struct Place {
  int64_t a, b;
};

class EditSearch {
 public:
  EditSearch(const std::vector<uint64_t>& a, const std::vector<uint64_t>& b, Alignment& result,
             std::vector<int64_t>& reach)
      : a_(a), b_(b), result_(result), reach_(reach) {}

  void run() {
    Place from{0, 0}, end{int64_t(a_.size()), int64_t(b_.size())};
    while (end.a && end.b && a_[end.a - 1] == b_[end.b - 1]) keep({--end.a, --end.b});
    if (advance(from, end, kMostEdits, false)) return;

    // There are too many edits for the best alignment, so search from one anchor to the next.
    auto [found, share_anything] = anchors(end);
    for (Place anchor : found) {
      while (!advance(from, anchor, kEditsPerStride, true)) continue;
      keep(anchor);
      from = {anchor.a + 1, anchor.b + 1};
    }
    while (share_anything && !advance(from, end, kEditsPerStride, true)) continue;
  }

 private:
  void keep(Place place) { result_.a[place.a] = result_.b[place.b] = true; }

  // Ukkonen's search: with each further edit, how far each diagonal gets. Tells whether `to` was
  // reached. If not, and `partly`, it keeps the path that got furthest, and moves `from` there.
  bool advance(Place& from, Place to, int64_t most, bool partly) {
    int64_t n = to.a - from.a, m = to.b - from.b;
    if (!n || !m) return true;
    reach_.clear();
    // Diagonal k, where a is k ahead of b, after d edits is at d * d + d + k.
    auto reached = [&](int64_t d, int64_t k) {
      return std::abs(k) > d ? -1 : reach_[d * d + d + k];
    };
    // The furthest start on diagonal k after d edits, and the diagonal that it comes from.
    auto best_start = [&](int64_t d, int64_t k) {
      std::pair<int64_t, int64_t> best{d ? -1 : 0, k};
      for (int64_t source : {k, k - 1, k + 1}) {
        int64_t before = reached(d - 1, source), x = before + (source <= k);
        if (before >= 0 && x > best.first && x <= n && x - k <= m) best = {x, source};
      }
      return best;
    };
    int64_t edits = 0, diagonal = 0, furthest = -1;
    for (int64_t d = 0; d <= most && furthest < n + m; ++d) {
      for (int64_t k = -d; k <= d; ++k) {
        int64_t x = best_start(d, k).first;
        while (x >= 0 && x < n && x - k < m && a_[from.a + x] == b_[from.b + x - k]) ++x;
        reach_.push_back(x);
        if (x >= 0 && 2 * x - k > furthest) furthest = 2 * x - k, edits = d, diagonal = k;
      }
    }
    if (furthest < n + m && !partly) return false;
    for (int64_t d = edits, k = diagonal; d >= 0; --d) {
      auto [start, source] = best_start(d, k);
      for (int64_t x = start; x < reached(d, k); ++x) keep({from.a + x, from.b + x - k});
      k = source;
    }
    int64_t x = reached(edits, diagonal);
    from = {from.a + x, from.b + x - diagonal};
    return furthest == n + m;
  }

  // Of the items that occur once on each side, as many as possible that are in the same order.
  // Also tells whether any item at all is on both sides.
  std::pair<std::vector<Place>, bool> anchors(Place end) const {
    std::vector<std::pair<uint64_t, uint64_t>> items;
    items.reserve(size_t(end.a + end.b));
    for (int64_t i = 0; i < end.a + end.b; ++i)
      items.emplace_back(i < end.a ? a_[i] : b_[i - end.a], i);
    std::sort(items.begin(), items.end());
    std::vector<Place> unique;
    bool share_anything = false;
    for (size_t i = 0, j; i < items.size(); i = j) {
      for (j = i; j < items.size() && items[j].first == items[i].first;) ++j;
      int64_t first = int64_t(items[i].second), last = int64_t(items[j - 1].second);
      bool is_shared = first < end.a && last >= end.a;
      share_anything |= is_shared;
      if (is_shared && j == i + 2) unique.push_back({first, last - end.a});
    }
    items = {};
    sort_by(unique, [](Place place) { return place.a; });
    std::vector<size_t> partners;
    for (Place place : unique) partners.push_back(size_t(place.b));
    size_t kept = 0;
    for (size_t i : longest_increasing(partners)) unique[kept++] = unique[i];
    unique.resize(kept);
    return {unique, share_anything};
  }

  const std::vector<uint64_t>&a_, &b_;
  Alignment& result_;
  std::vector<int64_t>& reach_;
};

}  // namespace

Alignment align(const std::vector<uint64_t>& a, const std::vector<uint64_t>& b) {
  Alignment result;
  Aligner().align(a, b, result);
  return result;
}

void Aligner::align(const std::vector<uint64_t>& a, const std::vector<uint64_t>& b,
                    Alignment& result) {
  result.a.assign(a.size(), false), result.b.assign(b.size(), false);
  EditSearch(a, b, result, reach_).run();
}

std::vector<size_t> longest_increasing(const std::vector<size_t>& values) {
  std::vector<size_t> ends, before(values.size());  // ends[n]: the lowest end of length n + 1
  for (size_t i = 0; i < values.size(); ++i) {
    auto end = std::partition_point(ends.begin(), ends.end(),
                                    [&](size_t j) { return values[j] < values[i]; });
    if (end != ends.begin()) before[i] = end[-1];
    end == ends.end() ? ends.push_back(i) : void(*end = i);
  }
  for (size_t n = ends.size(); n > 1; --n) ends[n - 2] = before[ends[n - 1]];
  return ends;
}

}  // namespace fslp
