// One number from each of some rows, and the largest of them.
#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <span>
#include <type_traits>
#include <vector>

namespace kasner {

/// What `pick`, a function or a pointer to a member, gives for each row.
template <class Rows, class Pick>
auto column_of(const Rows& rows, Pick pick) {
  std::vector<std::decay_t<decltype(std::invoke(pick, rows[0]))>> values;
  values.reserve(rows.size());
  for (const auto& row : rows) values.push_back(std::invoke(pick, row));
  return values;
}

/// NaN only if all are.
inline double largest_number(std::span<const double> values) {
  double largest = std::numeric_limits<double>::quiet_NaN();
  for (const double value : values) largest = std::fmax(largest, value);
  return largest;
}

}  // namespace kasner
