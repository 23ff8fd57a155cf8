// The functions of a formula, on Taylor series.
#pragma once

#include "kasner/model/potential.hpp"

namespace kasner::model_detail {

using Terms = PotentialExpansion::Terms;

/// factor * exp(exponent). Far from a narrow feature, the exp and cosh in forms such as
/// 1 / (1 + exp(x)) and log(cosh(x)) overflow, and their derivatives cancel to noise long before
/// that. With the exponent kept apart, neither happens.
struct Scaled {
  Terms factor;
  Terms exponent{potential_terms, 0};

  [[nodiscard]] Terms value() const;
};

/// Whether a series is a constant whole number.
bool is_whole(const Terms& a);
Terms logarithm(const Scaled& a);

Scaled unary(Operation operation, const Scaled& a);
Scaled binary(Operation operation, const Scaled& a, const Scaled& b);

}  // namespace kasner::model_detail
