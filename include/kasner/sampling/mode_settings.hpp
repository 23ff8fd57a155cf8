// The three ways to choose wavevectors, all in the run's unit.
#pragma once

#include <variant>
#include <vector>

#include "kasner/numerics/types.hpp"

namespace kasner {

/// The largest lattice, whose octant has about 10^9 rows.
inline constexpr int largest_n_max = 1024;

/// k = k_min n for integer n with 0 < max |n_i| <= n_max, of which the octant n_i >= 0 is stored.
struct LatticeModes {
  int n_max = 0;
  double k_min = 0;
};

/// k_count log-spaced |k|, ends included, times one octant of a quadrature grid of directions.
struct SphereModes {
  double k_min = 0;
  double k_max = 0;
  int k_count = 0;
  int l_max = 0;
};

struct ListModes {
  std::vector<Vec3> k;
};

using ModeSettings = std::variant<LatticeModes, SphereModes, ListModes>;

}  // namespace kasner
