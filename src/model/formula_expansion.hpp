// The Taylor series of a formula, and how far it holds.
#pragma once

#include "kasner/model/potential.hpp"

namespace kasner::model_detail {

/// As Potential::expand, without a kinetic term.
PotentialExpansion expand_formula(const Formula& formula, long double phi, int direction);

/// Whether expand_formula carries this instruction in twice the precision of a long double.
bool is_algebraic(const Instruction& step, const Formula& formula);

}  // namespace kasner::model_detail
