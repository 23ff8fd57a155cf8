// The part of a run that comes before its bounce.
#pragma once

#include "trajectory.hpp"

namespace kasner::background_detail {

/// Appends the segments up to the bounce to an empty trajectory, and sets its bounce_clock.
/// `reversed` is the time reverse of its dynamics. Throws InputError if the start cannot be
/// reached.
void contract(const Dynamics& reversed, const Potential& potential,
              std::optional<double> time_before, Trajectory& trajectory);

}  // namespace kasner::background_detail
