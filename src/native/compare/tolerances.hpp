// How far two trees may differ and still be related: tolerances, --subset, and pytest's wildcards.
#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "laws/tree.hpp"

namespace fslp {

struct Tolerance {
  double absolute, relative;  // rounded
  // Decides exactly, for the pairs of numbers that rounding leaves in doubt.
  std::function<bool(std::string_view, std::string_view)> allows;
};

struct Relaxation {
  // The first is for all numbers. The others are for paths, and marks hold their positions.
  std::vector<std::optional<Tolerance>> tolerances;
  bool subset = false;
  bool has_wildcards = false;
  // Whether the matcher with this tag takes the value that is spelled as this tagged JSON.
  std::function<bool(std::string_view, std::string_view)> matches = {};

  // Whether two leaves of the same name are related, or a wildcard and any node.
  bool admits(const Item& old, const Item& fresh) const;
  // No number that this leaf admits is further than this from its value.
  double reach(const Item& leaf, double value) const;
  // Whether this number is related to any other.
  bool may_differ(const Item& leaf) const;
  // If so, a child that has an equal twin can always be paired with it.
  bool is_transitive() const { return !has_wildcards && tolerances.size() == 1 && !tolerances[0]; }
};

bool is_any(const Item& item);      // mock.ANY or a matcher, which may stand for any value
bool is_matcher(const Item& item);  // a compiled pattern, or an object of dirty-equals
bool is_approx(const Item& item);   // pytest.approx

// The rounded value of a leaf that a tolerance can apply to, or NaN.
double measurement_of(const Item& leaf);

}  // namespace fslp
