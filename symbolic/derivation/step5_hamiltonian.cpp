#include "derivation/step5_hamiltonian.hpp"

#include "algebra/fraction.hpp"
#include "algebra/polynomial.hpp"

namespace kasner::symbolic {

ex mode_hamiltonian(const Modes& modes) {
  return modes.background.reduce(modes.quadratic_constraint + modes.generating_function_rate);
}

ex transformed_hamiltonian(const Modes& modes, const Transformation& transformation) {
  return transformation.on_constraints(mode_hamiltonian(modes) +
                                       modes.background.rate(transformation.generating_function));
}

Potentials read_potentials(const ex& hamiltonian) {
  const Symbols& s = symbols();
  Potentials result;
  for (int mu = 0; mu < 3; ++mu) {
    for (int nu = mu; nu < 3; ++nu) {
      const ex stiffness =
          derivative(derivative(hamiltonian, s.physical.fields[mu]), s.physical.fields[nu]);
      const ex gradient_energy = mu == nu ? pow(s.wavenumber, 2) : 0;
      result(mu, nu) = simplify(4 * s.kappa / s.scale_factor * stiffness - gradient_energy);
    }
  }
  return result;
}

}  // namespace kasner::symbolic
