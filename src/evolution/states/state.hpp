// The initial states of the modes. Each kind is a class in a file of its own.
#pragma once

#include <span>
#include <vector>

#include "evolution/kernel.hpp"
#include "evolution/run_tables.hpp"

namespace kasner {

struct InitialState {
  double clock;
  ModeState state;
  double ambiguity;
};

/// Made once for a run, and then shared between threads.
class State {
 public:
  virtual ~State() = default;
  /// For the wavevectors that the kernel holds.
  [[nodiscard]] virtual std::vector<InitialState> prepare(
      const Kernel& kernel, std::span<const Wavevector<double>> wavevectors) const = 0;
};

/// The kind that the settings name, which is one of those below. The tables must outlive it.
std::unique_ptr<const State> make_state(const Evolution::Tables& tables);
std::unique_ptr<const State> adiabatic_state(const Evolution::Tables& tables);
std::unique_ptr<const State> instantaneous_state(const Evolution::Tables& tables);

/// Gamma with Gamma Gamma^+ = Wronskian / (2 Re w), and d Gamma = -(i w + `expansion`) Gamma.
ModeState state_of(const AdiabaticFrequency& w, double wronskian_value, double expansion);

/// For each lane, the angle psi at a reading of the clock, from the reference frame to the carried
/// frame that meets it at the end.
PerLane<double> carried_angles(const Background& background, const Lanes& lanes, double clock);

/// Changes the field index of a state to a frame that is turned by `angle`.
void turn_state(ModeState& state, double angle);

}  // namespace kasner
