// What is worked out once per run for all its modes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kasner/evolution/mode_solver.hpp"
#include "late_propagator.hpp"

namespace kasner {

/// The squares of the mode functions overflow beyond this x, and underflow below its inverse.
inline constexpr double deepest_frequency = 1e60;

/// A moment at which the adiabatic vacuum may be imposed: the start of a segment.
struct VacuumSite {
  std::size_t segment;
  double clock;
  /// Times |k|, a bound on x in any direction, here or later.
  double later_frequency;
  /// Times |k|, a bound from below on the phase of every segment from the start to the next site.
  double least_phase;
};

std::vector<VacuumSite> vacuum_sites(const Background& background);

class State;

struct Evolution::Tables {
  const Background& background;
  EvolutionSettings settings;
  SimdTarget simd;
  LatePropagator late;
  std::vector<VacuumSite> sites;
  Moment<double> start;
  Moment<double> end;
  std::shared_ptr<const State> state{};

  /// Why a mode of this |k| cannot be solved, as the rest of a sentence about it.
  [[nodiscard]] std::optional<std::string> objection_to(double k) const;
};

}  // namespace kasner
