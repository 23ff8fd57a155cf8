#include "kasner/sampling/sphere_grid.hpp"

#include <cmath>
#include <stdexcept>

#include "support/compare.hpp"

namespace kasner::testing {
namespace {

/// The integral of x^2a y^2b z^2c over the unit sphere, from the Dirichlet integral.
double exact_moment(int a, int b, int c) {
  return 2 * std::exp(std::lgamma(a + 0.5) + std::lgamma(b + 0.5) + std::lgamma(c + 0.5) -
                      std::lgamma(a + b + c + 1.5));
}

double grid_moment(const SphereGrid& grid, int a, int b, int c) {
  double sum = 0;
  for (std::size_t point = 0; point < grid.size(); ++point) {
    const auto [x, y, z] = grid.direction(point);
    sum += 8 * grid.weight(point) * std::pow(x, 2 * a) * std::pow(y, 2 * b) * std::pow(z, 2 * c);
  }
  return sum;
}

// A product of two harmonics of degree l is a polynomial of degree 2 l, whose odd terms cancel
// between the octants.
TEST(SphereGrid, IntegratesEveryPolynomialUpToTwiceItsDegree) {
  for (const int l_max : {0, 1, 2, 7, 16, 41}) {
    const SphereGrid grid(l_max);
    const int degree = grid.exact_degree();
    ASSERT_GE(degree, l_max + 4);
    for (int a = 0; a <= degree; ++a) {
      for (int b = 0; a + b <= degree; ++b) {
        const int c = degree - a - b;
        ASSERT_TRUE(close(grid_moment(grid, a, b, c), exact_moment(a, b, c), 1e-12)) << l_max;
      }
    }
  }
}

TEST(SphereGrid, AGradedOneIsExactUpToItsDegreeAndNearlySoToTwiceThat) {
  const SphereGrid grid(16, {{30, 0.5, 1e-3, 0.1}, {25, 0.4, 0.005, 1}});
  EXPECT_LT(grid.azimuths().front(), 0.005);
  const int degree = grid.exact_degree();
  for (const auto& [total, error] : {std::pair{degree / 2, 1e-13}, {degree, 1e-6}}) {
    for (int a = 0; a <= total; ++a) {
      for (int b = 0; a + b <= total; ++b) {
        const int c = total - a - b;
        ASSERT_TRUE(within(grid_moment(grid, a, b, c), exact_moment(a, b, c), error));
      }
    }
  }
}

TEST(SphereGrid, RefusesNumbersThatAreNoGrid) {
  for (const AngleGrading angle :
       {AngleGrading{2}, {9.5}, {9, 1}, {9, 0.5, 0}, {9, 0.5, 1, std::nan("")}}) {
    EXPECT_THROW(SphereGrid(8, {{9}, angle}), std::invalid_argument);
  }
}

TEST(SphereGrid, IsNoFinerThanItClaims) {
  const SphereGrid grid(4);
  const int beyond = grid.exact_degree() + 1;
  EXPECT_FALSE(close(grid_moment(grid, 0, 0, beyond), exact_moment(0, 0, beyond), 1e-6));
}

TEST(SphereGrid, NumbersItsPointsByRingThenAzimuthInTheOpenOctant) {
  const SphereGrid grid(9);
  std::size_t point = 0;
  double last_theta = 0;
  for (const auto& ring : grid.rings()) {
    EXPECT_GT(std::acos(ring.cos_theta), last_theta);
    last_theta = std::acos(ring.cos_theta);
    for (const double azimuth : grid.azimuths()) {
      const auto [x, y, z] = grid.direction(point++);
      EXPECT_TRUE(x > 0 && y > 0 && z > 0);
      EXPECT_TRUE(close(std::atan2(y, x), azimuth, 1e-14));
      EXPECT_TRUE(close(std::atan2(std::hypot(x, y), z), last_theta, 1e-14));
    }
  }
  EXPECT_EQ(point, grid.size());
}

TEST(SphereGrid, SpacesWavenumbersByEqualFactorsBetweenExactEnds) {
  const auto k = sphere_wavenumbers({.k_min = 3e-5, .k_max = 0.3, .k_count = 5});
  ASSERT_EQ(k.size(), 5U);
  EXPECT_EQ(k.front(), 3e-5);
  EXPECT_EQ(k.back(), 0.3);
  for (int i = 1; i < 5; ++i) EXPECT_TRUE(close(k[i], 10 * k[i - 1], 1e-14));
  EXPECT_EQ(sphere_wavenumbers({.k_min = 2, .k_max = 2, .k_count = 1}), std::vector<double>{2});
}

}  // namespace
}  // namespace kasner::testing
