// From the scaled states of the kernel to what a user is given.
#pragma once

#include "kernel.hpp"

namespace kasner {

/// A result that is NaN throughout.
ModeResult undefined_result();

/// Undoes the scaling of wronskian(), with Pi = a^3 dGamma/dt / (4 kappa) and a = dt / d eta.
ModeFunctions mode_functions(const Background& background, const Moment<double>& moment, double k,
                             const ModeState& state);

/// The unit of the scaled Gamma.
double gamma_unit(const Background& background, double k);

/// Re sum_lambda Gamma_m conj(Gamma_n), as scaled.
Mat3 square_of(const ModeState& state);

}  // namespace kasner
