// What the evolution of one wavevector gives.
#pragma once

#include <cstdint>
#include <vector>

#include "kasner/numerics/types.hpp"

namespace kasner {

enum class ModeStatus : std::uint8_t { good = 0, ambiguous_vacuum = 1, failed = 2, not_done = 255 };

/// Indexed [field][solution], in the carried frame that ends as (theta, phi) unit vectors. The
/// fiducial volume is the cube of the run's length unit (1 Mpc^3 with a pivot), so that the
/// spectrum follows from `gamma` and the wavevector as the user gave it.
struct ModeFunctions {
  ComplexMat3 gamma;
  ComplexMat3 pi;
};

struct ModeResult {
  ModeFunctions final;  ///< NaN if failed
  /// The relative change in the spectrum between equally good adiabatic states; 0 if instantaneous.
  double vacuum_ambiguity = 0;
  ModeStatus status = ModeStatus::not_done;
  /// With EvolutionSettings::average_oscillations: the mean of Re sum_lambda Gamma_mu
  /// conj(Gamma_nu) over the phase that the mode gathers before it leaves the horizon.
  Mat3 averaged_square{};
  /// That phase, in radians; zero if nothing was averaged. The plain spectrum oscillates with twice
  /// the phase, so its period in k is about pi k / phase.
  double averaged_phase = 0;
};

}  // namespace kasner
