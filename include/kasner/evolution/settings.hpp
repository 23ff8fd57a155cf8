// What a user chooses about the evolution of the modes.
#pragma once

#include <optional>

#include "kasner/numerics/simd_target.hpp"

namespace kasner {

enum class Vacuum { adiabatic, instantaneous };

inline constexpr double loosest_tolerance = 1e-3;
inline constexpr double tightest_tolerance = 1e-10;

struct EvolutionSettings {
  Vacuum vacuum = Vacuum::adiabatic;
  /// Every entry of a spectrum is within tolerance * sqrt(P_mm P_nn) of the true value.
  double tolerance = 1e-6;
  /// False: CVODE integrates the full equations from the vacuum to the end.
  bool bridges = true;
  /// None: the widest that the machine has. Targets differ in the last bits of a result.
  std::optional<SimdTarget> simd{};
  /// How adiabatic a mode must be where its vacuum is imposed. None: `tolerance`. Fixing it lets
  /// runs at different tolerances start from the very same states.
  std::optional<double> vacuum_tolerance{};
  /// A mode fails if CVODE would have to follow it through more radians than this in one stretch.
  double direct_phase_limit = 1e7;
};

}  // namespace kasner
