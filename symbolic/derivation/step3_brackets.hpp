// Step 3: Poisson brackets, and the gauge transformations that the linear constraints generate.
#pragma once

#include "derivation/step2_modes.hpp"

namespace kasner::symbolic {

ex poisson_bracket(const ex& left, const ex& right, const PhaseSpace& space = symbols().modes);

/// The brackets of a function of gamma and pi with the four linear constraints, reduced.
Expressions gauge_variations(const Modes& modes, const ex& function);

/// The brackets of the six pairs of linear constraints, without the background constraint:
/// {S, V_n}, {S, V_e1}, {S, V_e2}, {V_n, V_e1}, {V_n, V_e2}, {V_e1, V_e2}.
Expressions constraint_algebra(const Modes& modes);

}  // namespace kasner::symbolic
