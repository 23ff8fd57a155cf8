#include "algebra/fraction.hpp"

#include <algorithm>
#include <map>

#include "algebra/polynomial.hpp"

namespace kasner::symbolic {
namespace {

using DivisorPowers = std::map<ex, int, GiNaC::ex_is_less>;

/// Beyond this size, looking for the factors of a denominator costs more than it tidies up.
constexpr std::size_t max_factored_terms = 60;

bool is_divisor(const ex& factor) {
  return GiNaC::is_a<GiNaC::power>(factor) && GiNaC::is_a<GiNaC::add>(factor.op(0));
}

/// The terms of `function`, gathered by their denominator.
std::vector<std::pair<ex, DivisorPowers>> partial_fractions(const ex& function) {
  std::map<ex, Expressions, GiNaC::ex_is_less> groups;
  for (const ex& term : terms_of(function.expand())) {
    ex below = 1;
    ex above = 1;
    for (const ex& factor : factors_of(term)) (is_divisor(factor) ? below : above) *= factor;
    groups[below].push_back(above);
  }
  std::vector<std::pair<ex, DivisorPowers>> parts;
  for (const auto& [below, group] : groups) {
    auto& [numerator, powers] = parts.emplace_back(GiNaC::add(group), DivisorPowers{});
    for (const ex& factor : factors_of(below)) {
      if (!is_divisor(factor)) {
        numerator = multiply(numerator, factor);
        continue;
      }
      const int power = -GiNaC::ex_to<GiNaC::numeric>(factor.op(1)).to_int();
      const auto [primitive, scale] = normalise(factor.op(0));
      numerator = multiply(numerator, pow(scale, power).expand());
      if (!primitive.is_equal(1)) powers[primitive] += power;
    }
  }
  return parts;
}

void cancel(Fraction& fraction) {
  // Which of two related divisors cancels depends on their order. The larger one goes first.
  std::sort(fraction.divisors.begin(), fraction.divisors.end(), [](const auto& a, const auto& b) {
    const std::vector<Term> left = sorted_terms(a.first);
    const std::vector<Term> right = sorted_terms(b.first);
    return std::lexicographical_compare(left.begin(), left.end(), right.begin(), right.end());
  });
  for (auto& [divisor, power] : fraction.divisors) {
    for (; power > 0; --power) {
      const std::optional<ex> quotient = exact_quotient(fraction.numerator, divisor);
      if (!quotient) break;
      fraction.numerator = *quotient;
    }
  }
  std::erase_if(fraction.divisors, [](const auto& entry) { return entry.second == 0; });
}

/// 1 / polynomial, with repeated factors, and factors that lack some symbol, kept apart so that
/// they can cancel separately. Both kinds also divide a derivative.
ex factored_reciprocal(const ex& polynomial) {
  const auto [primitive, scale] = normalise(polynomial);
  for (const ex& symbol : symbols().ordered) {
    if (!primitive.has(symbol) || primitive.nops() > max_factored_terms) continue;
    Substitution roots;
    const ex whole = primitive.to_polynomial(roots);
    const ex slope = normalise(derivative(primitive, symbol).expand()).primitive;
    const ex common = gcd(whole, slope.to_polynomial(roots)).subs(roots).expand();
    if (!GiNaC::is_a<GiNaC::add>(common) || normalise(common).primitive.is_equal(1)) continue;
    if (const std::optional<ex> rest = exact_quotient(primitive, common)) {
      return scale * factored_reciprocal(common) * factored_reciprocal(*rest);
    }
  }
  return scale * pow(primitive, -1);
}

}  // namespace

Fraction as_fraction(const ex& function) {
  auto parts = partial_fractions(function);
  DivisorPowers highest;
  for (const auto& [numerator, powers] : parts) {
    for (const auto& [divisor, power] : powers) {
      highest[divisor] = std::max(highest[divisor], power);
    }
  }
  Fraction result{0, {highest.begin(), highest.end()}};
  for (auto& [numerator, powers] : parts) {
    for (const auto& [divisor, power] : highest) {
      for (int n = powers[divisor]; n < power; ++n) numerator = multiply(numerator, divisor);
    }
    result.numerator += numerator;
  }
  cancel(result);
  return result;
}

ex simplify(const ex& expression) {
  ex expanded = expression.expand();
  if (std::none_of(expanded.preorder_begin(), expanded.preorder_end(), is_divisor)) return expanded;
  Expressions terms;
  for (const auto& [perturbations, coefficient] : coefficients_of(expanded)) {
    const Fraction fraction = as_fraction(coefficient);
    ex common = perturbations;
    for (const auto& [divisor, power] : fraction.divisors) common *= pow(divisor, -power);
    for (const ex& term : terms_of(fraction.numerator)) terms.push_back(term * common);
  }
  return GiNaC::add(terms);
}

ex reciprocal(const ex& function) {
  const Fraction fraction = as_fraction(function);
  ex above = 1;
  for (const auto& [divisor, power] : fraction.divisors) {
    for (int n = 0; n < power; ++n) above = multiply(above, divisor);
  }
  return simplify(above * factored_reciprocal(fraction.numerator));
}

}  // namespace kasner::symbolic
