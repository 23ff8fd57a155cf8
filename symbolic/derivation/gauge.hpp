// Gauge fixing. A gauge is four conditions: linear combinations of gamma and pi that vanish.
//
// Lapse and shift, and the parameters of a gauge transformation, multiply the four constraints in
// the order of Modes::constraints. The last three stand for the vector i (x1 n + x2 e1 + x3 e2).
#pragma once

#include "derivation/theory.hpp"

namespace kasner::symbolic {

struct FixedGauge {
  Substitution variables;   ///< Gamma_3..6, gamma and pi, through Gamma_0..2 and Pi_0..2
  Expressions multipliers;  ///< the perturbed lapse and the shift that preserve the conditions
};

/// Throws InputError if the conditions leave some gauge freedom.
FixedGauge fix_gauge(const Theory& theory, const Expressions& conditions);

struct GaugeMap {
  Substitution source;     ///< the variables that the first gauge eliminates
  Expressions parameters;  ///< of the transformation, through the variables that remain
  Substitution target;     ///< gamma and pi in the second gauge, through those variables
};

/// Throws InputError if either set of conditions leaves some gauge freedom.
GaugeMap map_gauges(const Theory& theory, const Expressions& from, const Expressions& to);

}  // namespace kasner::symbolic
