// What is worked out once per run for all its modes.
#pragma once

#include <vector>

#include "kasner/evolution/mode_solver.hpp"
#include "late_propagator.hpp"

namespace kasner {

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

struct Evolution::Tables {
  const Background& background;
  EvolutionSettings settings;
  SimdTarget simd;
  LatePropagator late;
  std::vector<VacuumSite> sites;
};

}  // namespace kasner
