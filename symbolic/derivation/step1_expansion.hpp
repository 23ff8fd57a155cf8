// Step 1: the ADM constraints expanded about Bianchi I, and the background equations.
//
// The constraints are covariant, so at any one moment we may take coordinates, with the paper's
// volume element, in which h_ij = a^2 delta_ij and k_i = (k, 0, 0). They stay fixed as time passes.
// The shear is then a general traceless matrix, which covers every direction of the wavevector.
#pragma once

#include "algebra/symbols.hpp"

namespace kasner::symbolic {

/// A point of the ADM phase space, with V(Phi) beside it.
struct AdmFields {
  GiNaC::matrix metric{3, 3};           ///< h_ij
  GiNaC::matrix metric_momentum{3, 3};  ///< pi^ij
  ex field;                             ///< Phi
  ex field_momentum;                    ///< P_Phi
  ex potential;                         ///< V(Phi)
};

/// S = 2 kappa (pi^ij pi_ij - pi^2 / 2) / sqrt(h) - sqrt(h) R / (2 kappa)
///     + P^2 / (2 sqrt(h)) + sqrt(h) (V + D_i Phi D^i Phi / 2)
ex scalar_constraint(const AdmFields& fields);

/// The constraints by order in the perturbations, which are one standing wave. Order 1 is the
/// coefficient of exp(i k x). Order 2 of S is the share of one wavevector in the spatial mean.
/// The mean of V_i is zero for such a wave, so its order 2 is the coefficient of exp(2 i k x).
struct Expansion {
  Expressions scalar;               ///< S, by order
  std::vector<Expressions> vector;  ///< V_i / i, by order and then by component
};
Expansion expand_constraints();

/// Hamilton's equations of the order-zero constraint, in cosmic time.
struct BackgroundEquations {
  Substitution rates;              ///< d/dt of a, H, phi, phi_dot, V and its derivatives
  GiNaC::matrix expansion{3, 3};   ///< h^ik d/dt h_kj / 2
  GiNaC::matrix shear_rate{3, 3};  ///< d/dt sigma^i_j
};
BackgroundEquations derive_background_equations();

}  // namespace kasner::symbolic
