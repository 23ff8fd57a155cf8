#include "kasner/numerics/quadrature.hpp"

#include <algorithm>
#include <cmath>

#include "support/compare.hpp"

namespace kasner::testing {
namespace {

TEST(GaussLegendre, IntegratesPowersBelowTwiceItsSize) {
  for (const int n : {1, 2, 3, 8, 33, 300}) {
    const QuadratureRule rule = gauss_legendre(n);
    ASSERT_EQ(std::ssize(rule.nodes), n);
    EXPECT_TRUE(std::is_sorted(rule.nodes.begin(), rule.nodes.end()));
    for (int power = 0; power < 2 * n; ++power) {
      double sum = 0;
      for (int i = 0; i < n; ++i) sum += rule.weights[i] * std::pow(rule.nodes[i], power);
      ASSERT_TRUE(within(sum, power % 2 == 0 ? 2.0 / (power + 1) : 0, 1e-14)) << n << " " << power;
    }
  }
}

}  // namespace
}  // namespace kasner::testing
