// The background equations, stepped from the start to the end of the run.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "initial_state.hpp"

namespace kasner::background_detail {

/// One value of every column, padded so that a polynomial is evaluated in whole SIMD registers.
using Columns = std::array<double, column::count + 1>;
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
  bool has_false_start = false;  ///< an acceleration too brief to count as inflation
};

/// Throws InputError if the run has no end, or does not reach it.
Trajectory solve_trajectory(const Potential& potential, const BackgroundSettings& settings,
                            const Start& start);

}  // namespace kasner::background_detail
