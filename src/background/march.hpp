// The background equations, stepped from the start to the end of the run.
#pragma once

#include "trajectory.hpp"

namespace kasner::background_detail {

/// With the field at `phi` when N = 0. Throws InputError if the run has no end, or does not reach
/// it; EndlessInflation if inflation goes on for too long.
Trajectory solve_trajectory(const Potential& potential, const BackgroundSettings& settings,
                            Wide phi);

}  // namespace kasner::background_detail
