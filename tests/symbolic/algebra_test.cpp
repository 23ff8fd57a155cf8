// The exact algebra, against floating-point evaluation and known factorisations.
#include <random>

#include "algebra/linear_system.hpp"
#include "algebra/polynomial.hpp"
#include "support/compare.hpp"
#include "symbolic/theories.hpp"

namespace kasner::symbolic {
namespace {

double at_a_point(const ex& function) {
  const Symbols& s = symbols();
  const Substitution point = {{s.kappa, 1.7}, {s.hubble, 0.83}, {s.velocity, -0.29}};
  return GiNaC::ex_to<GiNaC::numeric>(substitute(function, point).evalf()).to_double();
}

ex random_polynomial(std::mt19937& random) {
  const Symbols& s = symbols();
  const auto below = [&](unsigned limit) { return static_cast<int>(random() % limit); };
  ex sum = 0;
  for (int term = 0; term < 3; ++term) {
    ex product = square_root(1 + below(6));
    for (const ex& base : {sqrt(s.kappa), s.hubble, s.velocity}) product *= pow(base, below(3) - 1);
    sum += term == 1 ? -product / 7 : product;
  }
  return sum.expand();
}

TEST(Algebra, FractionsKeepTheirValueAndCancel) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial) {
    const ex p = random_polynomial(random);
    const ex q = random_polynomial(random);
    const ex r = random_polynomial(random);
    const ex sum = simplify(p * reciprocal(q) + reciprocal(r + reciprocal(q)));
    const double expected = at_a_point(p) / at_a_point(q) + 1 / (at_a_point(r) + 1 / at_a_point(q));
    EXPECT_TRUE(testing::close(at_a_point(sum), expected, 1e-10));
    EXPECT_TRUE(simplify(multiply(p, q) * reciprocal(q)).is_equal(p)) << p << " and " << q;
  }
}

TEST(Algebra, ZeroMeansExactlyZero) {
  EXPECT_TRUE(typed("(H^2 - 2*k^2)/(H - sqrt(2)*k) - H - sqrt(2)*k").is_zero());
  EXPECT_TRUE(typed("1/(sqrt(3) - sqrt(2)) - sqrt(3) - sqrt(2)").is_zero());
  EXPECT_TRUE(typed("sqrt(6)*sqrt(10) - 2*sqrt(15)").is_zero());
  EXPECT_FALSE(typed("sqrt(2) - 1.4142135623730950488016887242097").is_zero());
  EXPECT_FALSE(typed("1/(H + k) - 1/(H + k + 1e-60*a)").is_zero());
}

TEST(Algebra, RepeatedFactorsCancelOneByOne) {
  const Fraction fraction = as_fraction(typed("(H + k)/(H^2 + 2*H*k + k^2)"));
  EXPECT_TRUE(fraction.numerator.is_equal(1));
  ASSERT_EQ(fraction.divisors.size(), 1U);
  EXPECT_TRUE(fraction.divisors[0].first.is_equal(symbols().hubble + symbols().wavenumber));
}

TEST(Algebra, APivotThatOnlyLooksNonzeroIsNotUsed) {
  const Expressions unknowns = {typed("gamma0"), typed("gamma1")};
  const Expressions equations = {typed("(H - sqrt(2)*k)*gamma0 + gamma1"),
                                 typed("(H^2 - 2*k^2)*gamma0 + (H + sqrt(2)*k)*gamma1")};
  EXPECT_EQ(solve_linear(equations, unknowns).size(), 1U);
}

}  // namespace
}  // namespace kasner::symbolic
