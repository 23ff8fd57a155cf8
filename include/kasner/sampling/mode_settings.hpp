// The three ways to choose wavevectors, all in the run's unit.
#pragma once

#include <optional>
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

/// Where a grid of directions puts its points along one angle, which runs from 0 to pi / 2.
struct AngleGrading {
  double points = 0;      ///< how many; a whole number
  double graded = 0;      ///< the share of them that crowds towards the two ends
  double low_width = 1;   ///< of the narrowest ridge at 0 that they resolve, in radians; 1: none
  double high_width = 1;  ///< the same at pi / 2

  bool operator==(const AngleGrading&) const = default;
};

/// All that defines a grid of directions. It is stored as eight numbers, in this order.
struct GridShape {
  AngleGrading polar;
  AngleGrading azimuth;

  bool operator==(const GridShape&) const = default;
};

/// k_count log-spaced |k|, ends included, times one octant of a quadrature grid of directions.
struct SphereModes {
  double k_min = 0;
  double k_max = 0;
  int k_count = 0;
  int l_max = 0;
  /// The error that the kept multipoles should stay below, as a fraction of the monopole.
  double multipole_tolerance = 1e-3;
  /// Multiplies the points that the tolerance asks for along each angle, to test convergence.
  double direction_factor = 1;
  /// From choose_grid or a stored run, never from a run file. None: the plain grid of l_max.
  std::optional<GridShape> grid{};
};

struct ListModes {
  std::vector<Vec3> k;
};

using ModeSettings = std::variant<LatticeModes, SphereModes, ListModes>;

}  // namespace kasner
