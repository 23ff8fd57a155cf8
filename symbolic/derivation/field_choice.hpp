// The theory in another choice of three gauge-invariant fields.
#pragma once

#include "derivation/theory.hpp"

namespace kasner::symbolic {

struct FieldChoice {
  PhaseSpace variables;  ///< Q and P through Gamma_0..2 and Pi_0..2
  ex hamiltonian;        ///< in Q and P
};

/// `fields` are three linear combinations of perturbations, momenta included. Throws InputError
/// unless they are gauge invariant, independent, and commute with each other.
FieldChoice choose_fields(const Theory& theory, const Expressions& fields);

}  // namespace kasner::symbolic
