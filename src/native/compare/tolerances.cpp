#include "compare/tolerances.hpp"

#include <algorithm>
#include <cmath>

#include "core/number.hpp"
#include "formats/tags.hpp"
#include "laws/path_automaton.hpp"
#include "laws/stages/decimals.hpp"

namespace fslp {
namespace {

// These exceed all rounding errors together, those of underflow too.
constexpr double kMargin = 1e-14, kLeastMargin = 1e-300;

size_t tolerance_of(const Item& leaf) { return (leaf.marks & kToleranceMarks) >> kToleranceShift; }

double radius_of(const Item& approx) {
  double radius = rounded(approx.space.substr(kApproxTag.size()));
  return std::isnan(radius) ? HUGE_VAL : radius;
}

// This is pytest's own test, in the same floating-point arithmetic.
bool approx_admits(const Item& approx, const Item& other) {
  if (!is_approx(approx) || other.kind != Kind::Number) return false;
  if (!other.space.empty() && !is_approx(other)) return false;
  return compare_decimals(approx.value, other.value) == 0 ||
         std::abs(rounded(approx.value) - rounded(other.value)) <= radius_of(approx);
}

bool is_within(const Tolerance& tolerance, const Item& old, const Item& fresh) {
  double x = measurement_of(old), y = measurement_of(fresh);
  if (std::isnan(x) || std::isnan(y)) return false;
  double larger = std::max(std::abs(x), std::abs(y)), distance = std::abs(x - y);
  double bound = std::max(tolerance.absolute, tolerance.relative * larger);
  double doubt = (larger + bound) * kMargin + kLeastMargin;
  if (std::isfinite(distance + doubt) && std::abs(distance - bound) > doubt) {
    return distance < bound;
  }
  return tolerance.allows(old.value, fresh.value);
}

}  // namespace

bool is_any(const Item& item) {
  return (item.kind == Kind::Null && item.space == kAnyTag) || is_matcher(item);
}

bool is_matcher(const Item& item) {
  return item.kind == Kind::String && item.space.starts_with(kMatcherTag);
}

bool is_approx(const Item& item) {
  return item.kind == Kind::Number && item.space.starts_with(kApproxTag);
}

double measurement_of(const Item& leaf) {
  bool may_be_number =
      leaf.kind == Kind::Number || leaf.kind == Kind::Text || leaf.kind == Kind::Attribute;
  return may_be_number ? rounded(leaf.value) : NAN;
}

bool Relaxation::admits(const Item& old, const Item& fresh) const {
  if (has_wildcards) {
    if (is_any(old) || is_any(fresh)) return is_value(old.kind) && is_value(fresh.kind);
    if (is_approx(old) || is_approx(fresh)) {
      return approx_admits(old, fresh) || approx_admits(fresh, old);
    }
  }
  if (old.kind != fresh.kind || old.space != fresh.space) return false;
  if (old.value == fresh.value) return true;

  // A predicate may have given the two leaves different tolerances. Then both must hold.
  size_t first = tolerance_of(old), second = tolerance_of(fresh);
  auto allowed_by = [&](size_t number) {
    return tolerances[number] && is_within(*tolerances[number], old, fresh);
  };
  if (allowed_by(first) && (first == second || allowed_by(second))) return true;
  std::string a, b;
  return old.kind == Kind::Number &&
         canonical_number(old.value, a) == canonical_number(fresh.value, b);
}

bool Relaxation::may_differ(const Item& leaf) const {
  return is_approx(leaf) || tolerances[tolerance_of(leaf)];
}

double Relaxation::reach(const Item& leaf, double value) const {
  double distance = 0;
  if (has_wildcards && is_approx(leaf)) {
    distance = radius_of(leaf);
  } else if (const auto& tolerance = tolerances[tolerance_of(leaf)]) {
    // The relative part applies to the larger magnitude, which may be the other number's.
    double share = tolerance->relative;
    if (share > 0.99) return HUGE_VAL;
    distance = std::max(tolerance->absolute, std::abs(value) * share / (1 - share));
  }
  return distance + (distance + std::abs(value)) * 100 * kMargin + kLeastMargin;
}

}  // namespace fslp
