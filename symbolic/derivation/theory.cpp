#include "derivation/theory.hpp"

namespace kasner::symbolic {
namespace {

Transformation diagonal_transformation(const Modes& modes) {
  const Transformation trial = solve_generating_function(modes);
  return remove_cross_terms(trial, transformed_hamiltonian(modes, trial));
}

}  // namespace

Theory::Theory(Geometry geometry)
    : expansion(expand_constraints()),
      equations(derive_background_equations()),
      modes(decompose(expansion, equations, geometry)),
      transformation(diagonal_transformation(modes)),
      hamiltonian(transformed_hamiltonian(modes, transformation)),
      potentials(read_potentials(hamiltonian)) {}

}  // namespace kasner::symbolic
