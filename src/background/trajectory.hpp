// The background equations, stepped from the start to the end of the run.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "dynamics.hpp"

namespace kasner::background_detail {

/// The Taylor terms of a segment in (N - start) / width.
using Polynomials = std::array<Columns, background_terms>;

/// Whether epsilon = 3 - kappa V / H^2 is below 1, given column::potential.
inline bool inflating(Wide potential) { return potential > 2; }

/// A moment at which phi has the pivot's value.
struct PivotCrossing {
  double efolds;
  bool inflating;
};

struct Trajectory {
  std::vector<Segment> segments;
  std::deque<Polynomials> polynomials;
  std::vector<PivotCrossing> pivot_crossings;
  std::vector<Kink> kinks;
  std::optional<double> bounce_clock;
  double shear_settles = 0;
  bool has_false_start = false;  ///< an acceleration too brief to count as inflation
};

/// Throws InputError if the run has no end, or does not reach it.
Trajectory solve_trajectory(const Dynamics& dynamics, const BackgroundSettings& settings);

}  // namespace kasner::background_detail
