// Step 5: the Hamiltonian of the gauge-invariant fields, and the six potentials.
#pragma once

#include "derivation/step4_generating_function.hpp"
#include "kasner/numerics/symmetric.hpp"

namespace kasner::symbolic {

using Potentials = Symmetric3<ex>;

/// The Hamiltonian of gamma and pi in cosmic time, without the perturbed lapse and shift:
/// S at order 2 plus the time derivative of the first generating function.
ex mode_hamiltonian(const Modes& modes);

/// The same plus the time derivative of the second generating function, in Gamma and Pi, where the
/// constraints hold. Gamma_3..6 are not set to zero: they have to drop out by themselves.
ex transformed_hamiltonian(const Modes& modes, const Transformation& transformation);

/// U_mu_nu in H = 2 kappa Pi_mu Pi_mu / a^3 + a (k^2 delta + U)_mu_nu Gamma_mu Gamma_nu / (8
/// kappa).
Potentials read_potentials(const ex& hamiltonian);

}  // namespace kasner::symbolic
