// The state at a bounce, from its shear and its field. loop_quantum.cpp has the equations.
#pragma once

#include "dynamics.hpp"

namespace kasner::background_detail {

struct BounceState {
  Wide length;            ///< lambda = sqrt(3 / (kappa rho_c))
  State state;            ///< its gravity is b, the mean of the angles b_i
  Vector3<Wide> offsets;  ///< b_i - b
  BackgroundSymmetry symmetry;
};

/// Throws InputError if there is no bounce with this shear, or V exceeds its density.
BounceState bounce_state(const Potential& potential, const Bounce& bounce, Units units, Wide phi);

}  // namespace kasner::background_detail
