// States as real matrices, and how they lie against an adiabatic vacuum.
#pragma once

#include "frequency_series.hpp"

namespace kasner {

/// New real solution s is the sum over t of old solution t times entry [t][s].
using SolutionMix = std::array<std::array<double, 6>, 6>;

ModeState mixed(const ModeState& state, const SolutionMix& mix);

/// Gamma with Gamma Gamma^+ = Wronskian / (2 Re w), and d Gamma = -(i w + `expansion`) Gamma.
ModeState state_of(const AdiabaticFrequency& w, double wronskian_value, double expansion);

/// Changes the field index of a state to a frame that is turned by `angle`.
void turn_state(ModeState& state, double angle);

/// The state a quarter of a period later, were nothing else to change: -i (z+ - z-), where z+ and
/// z- are its parts of positive and negative frequency by w.
ModeState quarter_turned(const ModeState& state, const AdiabaticFrequency& w, double expansion);

/// The Frobenius norm of the Bogoliubov matrix beta between a state and the vacuum of w.
double excitation(const ModeState& state, const AdiabaticFrequency& w, double wronskian_value,
                  double expansion);

/// The mix that takes one state to another. x sets the scale of the rates.
SolutionMix mix_between(const ModeState& from, const ModeState& to, double frequency);

}  // namespace kasner
