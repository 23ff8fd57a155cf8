// When the vacuum of each mode of a batch is imposed, and what it is.
#pragma once

#include <span>
#include <vector>

#include "kernel.hpp"
#include "run_tables.hpp"

namespace kasner {

struct InitialState {
  double clock;
  ModeState state;
  double ambiguity;
};

/// For the wavevectors that the kernel holds. The state of one does not depend on the others.
std::vector<InitialState> initial_states(const Evolution::Tables& tables, const Kernel& kernel,
                                         std::span<const Wavevector<double>> wavevectors);

/// For each lane, the angle psi at a reading of the clock, from the reference frame to the carried
/// frame that meets it at the end.
PerLane<double> carried_angles(const Background& background, const Kernel& kernel, double clock);

/// Changes the field index of a state to a frame that is turned by `angle`.
void turn_state(ModeState& state, double angle);

}  // namespace kasner
