#include "compare/closeness.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "compare/features.hpp"

namespace fslp {
namespace {

// NaN for what is no number, also where the locale keeps strtod from reading all of it.
double rounded(const Item& leaf) {
  if (!is_measurement(leaf)) return NAN;
  std::string text(leaf.value);
  char* end;
  double value = std::strtod(text.c_str(), &end);
  return !*end || is_space(*end) ? value : NAN;
}

// The margins exceed all rounding errors together, those of underflow too.
bool surely_within(double x, double y, double distance) {
  constexpr double kMargin = 1e-15;
  double most = std::abs(x - y) + (std::abs(x) + std::abs(y)) * kMargin + 1e-300;
  return std::isfinite(most) && most <= distance * (1 - kMargin);
}

// The children whose order is free by name come last, sorted by a hash of it.
using Children = std::vector<std::pair<size_t, Ref>>;

Children children_of(Tape& tape, Ref parent) {
  Children children;
  tape.for_children(parent, [&](const Entry& child) {
    bool by_name = child.kind == Kind::Attribute || (child.kind >= Kind::Object && child.named);
    children.emplace_back(by_name ? TextHash()(child.name) | 1 : 0, child.ref);
  });
  std::ranges::sort(children);
  return children;
}

}  // namespace

bool surely_close(Tape& a, Ref in_a, Tape& b, Ref in_b, double distance) {
  std::vector<std::pair<Children, Children>> levels;  // what is left to compare on each
  levels.emplace_back(Children{{0, in_a}}, Children{{0, in_b}});
  while (!levels.empty()) {
    auto& [old, fresh] = levels.back();
    if (old.size() != fresh.size() || levels.size() > kDeepestLook) return false;
    if (old.empty()) {
      levels.pop_back();
      continue;
    }
    Entry x = a.load(old.back().second), y = b.load(fresh.back().second);
    old.pop_back(), fresh.pop_back();
    if (x.kind != y.kind || x.named != y.named || x.name != y.name || x.space != y.space ||
        (x.marks ^ y.marks) & kSet) {
      return false;
    }
    if (a.digest_of(x) == b.digest_of(y)) continue;
    if (has_children(x.kind)) {
      levels.emplace_back(children_of(a, x.ref), children_of(b, y.ref));
    } else if (!surely_within(rounded(x), rounded(y), distance)) {
      return false;
    }
  }
  return true;
}

}  // namespace fslp
