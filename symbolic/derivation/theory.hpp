// Steps 1 to 5, each computed from those before it.
#pragma once

#include "derivation/step5_hamiltonian.hpp"

namespace kasner::symbolic {

struct Theory {
  explicit Theory(Geometry geometry);

  Expansion expansion;
  BackgroundEquations equations;
  Modes modes;
  Transformation transformation;
  ex hamiltonian;
  Potentials potentials;
};

}  // namespace kasner::symbolic
