// The moment at which the pivot has k = a H.
#pragma once

#include <optional>
#include <string>

#include "trajectory.hpp"

namespace kasner::background_detail {

struct PivotMoment {
  double efolds;
  std::optional<std::string> warning{};  ///< if the user may well have meant another moment
};

/// Throws InputError if the run has no such moment.
PivotMoment find_pivot(const Pivot& pivot, const Trajectory& trajectory, double first_phi,
                       double last_phi);

}  // namespace kasner::background_detail
