// Rational functions of the background. GiNaC's normal() does not know that sqrt(2)^2 = 2 while it
// cancels, so denominators are kept here as lists of factors and cancelled by exact division.
#pragma once

#include <utility>
#include <vector>

#include "algebra/symbols.hpp"

namespace kasner::symbolic {

struct Fraction {
  ex numerator;                              ///< a polynomial, see polynomial.hpp
  std::vector<std::pair<ex, int>> divisors;  ///< primitive polynomials with their powers
};

/// A function of the background on a common denominator.
Fraction as_fraction(const ex& function);

/// An expanded form of `expression` that is 0 exactly if the expression vanishes identically.
ex simplify(const ex& expression);

/// 1 / function, for a nonzero function of the background. Every division by a sum goes through
/// here, so that fractions never nest.
ex reciprocal(const ex& function);

}  // namespace kasner::symbolic
