// What the tests of the evolution share.
#pragma once

#include <vector>

#include "kasner/evolution/mode_solver.hpp"
#include "kasner/observables/spectrum.hpp"
#include "support/compare.hpp"

namespace kasner::testing {

inline std::vector<ModeResult> solve(const Background& background,
                                     const EvolutionSettings& settings,
                                     const std::vector<Vec3>& wavevectors) {
  const Evolution evolution(background, settings);
  return ModeSolver(evolution).solve(wavevectors);
}

inline ::testing::AssertionResult results_agree(const Background& background, const Vec3& k,
                                                const ModeResult& actual,
                                                const ModeResult& expected, double tolerance) {
  return spectra_agree(power_spectrum(background, k, actual.final.gamma),
                       power_spectrum(background, k, expected.final.gamma), tolerance);
}

/// Quadratic inflation after a start that shear dominates. a H is 1.2e-4 at first.
inline Background sheared_start(double efolds, double angle = 0.4) {
  return {Potential("1.8e-11 * phi^2"),
          {.phi = 16, .phi_dot = 0, .shear = ShearFraction{0.9, angle}, .efolds = efolds}};
}

}  // namespace kasner::testing
