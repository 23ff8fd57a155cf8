// The evolution from any moment to the end of the run, for modes whose shear has died.
//
// The fields then decouple, and their transfer matrices are entire functions of k^2. The Taylor
// coefficients are computed once per run along the true background, so they hold through
// ultra-slow roll and late features, and they take over a few oscillations before horizon exit.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kasner/background/background.hpp"

namespace kasner {

inline constexpr int transfer_terms = 32;
/// With that many terms, the series reaches rounding error up to this k * conformal time.
inline constexpr double largest_phase = 14;

/// Takes (Gamma, d Gamma) to their final values.
template <class T>
using Transfer = std::array<std::array<T, 2>, 2>;
/// Coefficients of the powers of (k * conformal time left)^2.
using TransferSeries = std::array<Transfer<double>, transfer_terms>;

/// How much the final Gamma changes with Gamma and with d Gamma now.
struct Sensitivity {
  std::array<double, 2> scalar;
  std::array<double, 2> tensor;
};

/// A moment at which the propagator can take over.
struct Handover {
  double clock;
  double conformal_time;  ///< that is left, in the run's unit
  TransferSeries scalar;
  TransferSeries tensor;

  double distortion;           ///< the largest |ln(a / a_i)|, now or later
  double distortion_integral;  ///< of that, over the conformal time left
  double coupling_integral;    ///< of what the shear adds to U, over the clock
  double rate_coupling;        ///< the same, weighted by its effect on a tensor's final d Gamma
  double cancellation;  ///< the terms that went into the scalar's first coefficient, in ultra-slow
                        ///< roll

  /// The relative error of a mode that is handed over here, from the shear and the series.
  [[nodiscard]] double error(double wavenumber) const;
  /// The same for a tensor's final Pi. What the shear adds to it never decays, and is negligible
  /// only once the part that k^2 drives has outgrown it.
  [[nodiscard]] double momentum_error(double wavenumber) const;
  /// The rounding errors of the transfer matrices, which count where the result is small.
  [[nodiscard]] Sensitivity rounding(double wavenumber) const;
};

class LatePropagator {
 public:
  explicit LatePropagator(const Background& background);

  /// The first handover at or after `clock` whose errors are within `allowed`, and after which the
  /// mode turns through no more than `longest_phase`; null if there is none.
  [[nodiscard]] const Handover* first_handover(double clock, double wavenumber, double allowed,
                                               double longest_phase) const;
  /// Of a very long mode, at the start of a segment.
  [[nodiscard]] const Sensitivity& sensitivity(std::size_t segment) const {
    return sensitivities_[segment];
  }

 private:
  std::vector<Handover> handovers_;
  std::vector<Sensitivity> sensitivities_;
};

}  // namespace kasner
