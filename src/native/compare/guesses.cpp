#include "compare/guesses.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "compare/features.hpp"
#include "compare/parallel.hpp"

namespace fslp {
namespace {

constexpr size_t kSampledSubtrees = 64, kMostAxes = 4;

struct Point {
  uint64_t hash;
  std::array<float, kMostAxes> at;  // from the first value that was seen, to keep its precision
  uint32_t position;
};

// The paths at which nearly every subtree has one leaf, and what each is used for.
struct Layout {
  struct Axis {
    uint64_t path;
    double origin;
  };

  Layout(const Pairer& pairer, std::span<const Ref> old, std::span<const Ref> fresh,
         bool trusts_integers)
      : has_positions(!pairer.relaxation.subset) {
    struct Seen {
      size_t leaves[2] = {}, subtrees[2] = {};
      Ref latest[2] = {};
      double number = NAN;  // one that may differ
      bool has_wildcard = false;
    };
    std::map<uint64_t, Seen> paths;
    size_t sampled[2] = {};
    for (bool is_new : {false, true}) {
      std::span<const Ref> row = is_new ? fresh : old;
      for (size_t i = 0; i < row.size();
           i += row.size() / kSampledSubtrees + 1, ++sampled[is_new]) {
        for_leaves(
            pairer.tapes[is_new], row[i], has_positions, [&](const Entry& leaf, uint64_t path) {
              Seen& seen = paths[path];
              ++seen.leaves[is_new];
              seen.subtrees[is_new] += std::exchange(seen.latest[is_new], row[i]) != row[i];
              seen.has_wildcard |= is_any(leaf);
              double value = measurement_of(leaf);
              bool is_trusted = trusts_integers && value == std::floor(value) && !is_approx(leaf);
              if (!std::isnan(value) && pairer.relaxation.may_differ(leaf) && !is_trusted) {
                seen.number = value;
              }
            });
      }
    }
    auto is_regular = [&](const auto& seen, size_t side) {
      return seen.leaves[side] == seen.subtrees[side] &&
             (has_positions ? 2 * seen.subtrees[side] > sampled[side]
                            : seen.subtrees[side] == sampled[side]);
    };
    for (const auto& [path, seen] : paths) {
      if (seen.has_wildcard || !is_regular(seen, 0) || !is_regular(seen, 1)) continue;
      if (std::isnan(seen.number)) {
        exact.push_back(path);
      } else if (axes.size() < kMostAxes && std::isfinite(seen.number)) {
        axes.push_back({path, seen.number});
      }
    }
  }

  Point point_of(Tape& tape, Ref subtree, uint32_t position) const {
    Point point{0, {}, position};
    for_leaves(tape, subtree, has_positions, [&](const Entry& leaf, uint64_t path) {
      if (std::ranges::binary_search(exact, path)) point.hash += mixed(path, hash_of_value(leaf));
      for (size_t axis = 0; axis < axes.size(); ++axis) {
        if (axes[axis].path != path) continue;
        double offset = measurement_of(leaf) - axes[axis].origin;
        point.at[axis] = std::isnan(offset) ? 0 : float(std::clamp(offset, -1e38, 1e38));
      }
    });
    return point;
  }

  bool has_positions;
  std::vector<uint64_t> exact;  // in order
  std::vector<Axis> axes;
};

using Guesses = std::vector<std::pair<uint32_t, uint32_t>>;

// Halves both sets at their medians until single points are left.
void pair_by_ranks(std::span<Point> old, std::span<Point> fresh, size_t axes, Guesses& guesses) {
  using Part = std::array<std::span<Point>, 2>;
  for (std::vector<Part> parts{{old, fresh}}; !parts.empty();) {
    Part part = parts.back();
    parts.pop_back();
    if (!axes || part[0].size() == 1 || part[1].size() == 1) {
      for (size_t i = 0; i < std::min(part[0].size(), part[1].size()); ++i) {
        guesses.emplace_back(part[0][i].position, part[1][i].position);
      }
      continue;
    }
    auto extent = [&](size_t axis) {
      auto [low, high] =
          std::ranges::minmax(part[0], {}, [&](const Point& p) { return p.at[axis]; });
      return high.at[axis] - low.at[axis];
    };
    size_t widest = 0;
    for (size_t axis = 1; axis < axes; ++axis)
      widest = extent(axis) > extent(widest) ? axis : widest;
    Part lower, upper;
    for (size_t side : {0, 1}) {
      size_t half = part[side].size() / 2;
      std::ranges::nth_element(
          part[side], part[side].begin() + ptrdiff_t(half), {},
          [&](const Point& p) { return std::tie(p.at[widest], p.at, p.position); });
      lower[side] = part[side].first(half), upper[side] = part[side].subspan(half);
    }
    parts.push_back(lower), parts.push_back(upper);
  }
}

}  // namespace

Guesses guess_pairs(const Pairer& pairer, std::span<const Ref> old, std::span<const Ref> fresh,
                    bool trusts_integers) {
  Layout layout(pairer, old, fresh, trusts_integers);
  if (layout.exact.empty() && layout.axes.size() < 2) return {};
  std::vector<Point> points[2];
  on_both_sides(pairer.threads > 1 && old.size() >= kWorthAThread, [&](size_t side) {
    std::span<const Ref> row = side ? fresh : old;
    points[side].reserve(row.size());
    for (uint32_t i = uint32_t(row.size()); i--;) {
      points[side].push_back(layout.point_of(pairer.tapes[side], row[i], i));
    }
    std::sort(points[side].begin(), points[side].end(), [](const Point& p, const Point& q) {
      return p.hash != q.hash ? p.hash < q.hash : p.position < q.position;
    });
  });

  Guesses guesses;
  auto take = [](std::vector<Point>& side, size_t& at, uint64_t hash) {
    while (at < side.size() && side[at].hash < hash) ++at;
    size_t start = at;
    while (at < side.size() && side[at].hash == hash) ++at;
    return std::span(side).subspan(start, at - start);
  };
  for (size_t i = 0, j = 0; i < points[0].size();) {
    uint64_t hash = points[0][i].hash;
    std::span<Point> a = take(points[0], i, hash), b = take(points[1], j, hash);
    if (a.size() == 1 && b.size() == 1) {
      guesses.emplace_back(a[0].position, b[0].position);
    } else if (!b.empty() && (layout.axes.size() != 1 || a.size() == b.size())) {
      // Along a single line, ranks mislead once one side has a point more.
      pair_by_ranks(a, b, layout.axes.size(), guesses);
    }
  }
  std::sort(guesses.begin(), guesses.end());
  return guesses;
}

}  // namespace fslp
