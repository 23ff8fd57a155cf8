// The functions of a formula, on Taylor series.
#pragma once

#include <limits>

#include "kasner/model/potential.hpp"

namespace kasner::model_detail {

using Terms = PotentialExpansion::Terms;

inline constexpr long double unbounded = std::numeric_limits<long double>::infinity();

/// factor * exp(exponent). Far from a narrow feature, the exp and cosh in forms such as
/// 1 / (1 + exp(x)) and log(cosh(x)) overflow, and their derivatives cancel to noise long before
/// that. With the exponent kept apart, neither happens.
struct Scaled {
  Terms factor;
  Terms exponent{};  ///< of size 0 for none

  [[nodiscard]] bool has_exponent() const { return exponent.size() > 0; }
  [[nodiscard]] Terms value() const;
};

/// The number of terms up to the last that is not zero.
int used_terms(const Terms& a);
/// a * b, but quick for short polynomials, and zero if either is, whatever the other.
Terms product(const Terms& a, const Terms& b);
/// The same polynomial about another point.
Terms recentred(Terms polynomial, long double offset);
/// The least distance at which one of the terms `first` to `last` reaches `size`.
long double distance_to(long double size, const Terms& a, int first, int last);

/// Whether a series is a constant whole number.
bool is_whole(const Terms& a);
Terms logarithm(const Scaled& a);

Scaled unary(Operation operation, const Scaled& a);
Scaled binary(Operation operation, const Scaled& a, const Scaled& b);

}  // namespace kasner::model_detail
