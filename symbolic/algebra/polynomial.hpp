// Polynomials in the wide sense that the derivation needs: powers may be negative or half-integer,
// and coefficients may hold square roots of primes. GiNaC's expand() is a normal form for these.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "algebra/symbols.hpp"

namespace kasner::symbolic {

ex derivative(const ex& expression, const ex& symbol);

/// Replaces symbols, all at once.
ex substitute(const ex& expression, const Substitution& values);

/// The substitution that sets each of `variables` to zero.
Substitution vanishing(const Expressions& variables);

/// The substitution of values[i] for variables[i].
Substitution pair_up(const Expressions& variables, const Expressions& values);

bool depends_on(const ex& expression, const Expressions& variables);

/// The terms of a sum; none for zero.
Expressions terms_of(const ex& sum);

/// The factors of a product.
Expressions factors_of(const ex& product);

/// Each product of perturbations in `expression`, with the background function that multiplies it.
Substitution coefficients_of(const ex& expression);

/// The highest number of perturbations in one term.
int perturbative_order(const ex& expression);

/// One term of a polynomial: factor * sqrt(radicand) * the product of symbol^(half_power / 2).
struct Term {
  GiNaC::numeric factor = 1;
  GiNaC::numeric radicand = 1;
  std::vector<int> half_powers = std::vector<int>(symbols().ordered.size());

  Term() = default;
  explicit Term(const ex& product);

  /// An order that is the same in every run.
  bool operator<(const Term& other) const;
};

std::vector<Term> sorted_terms(const ex& polynomial);

/// The square root of a positive rational number, written with roots of primes.
ex square_root(const GiNaC::numeric& number);

/// polynomial = primitive / scale, where no symbol divides `primitive`, whose first coefficient is
/// 1, and `scale` is a number times powers of symbols.
struct Normalised {
  ex primitive;
  ex scale;
};
Normalised normalise(const ex& polynomial);

/// The expanded product. Throws InputError if it has too many terms to be of any use.
ex multiply(const ex& left, const ex& right);

/// The quotient, if `divisor` divides `dividend`. GiNaC's divide() takes no square roots.
std::optional<ex> exact_quotient(ex dividend, const ex& divisor);

}  // namespace kasner::symbolic
