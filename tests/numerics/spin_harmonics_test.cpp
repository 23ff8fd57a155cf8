#include "kasner/numerics/spin_harmonics.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "support/compare.hpp"
#include "support/goldberg_harmonic.hpp"

namespace kasner::testing {

TEST(SpinHarmonics, MatchClosedForms) {
  const double c = 0.3;
  const double s = std::sqrt(1 - c * c);
  const double pi = std::numbers::pi;
  EXPECT_TRUE(close(spin_harmonics(0, 1, 1, c)[1], -std::sqrt(3 / (8 * pi)) * s, 1e-14));
  EXPECT_TRUE(close(spin_harmonics(1, 0, 1, c)[1], std::sqrt(3 / (8 * pi)) * s, 1e-14));
  EXPECT_TRUE(
      close(spin_harmonics(2, 2, 2, c)[2], std::sqrt(5 / pi) * (1 - c) * (1 - c) / 8, 1e-14));
  EXPECT_TRUE(close(spin_harmonics(2, 0, 2, c)[2], std::sqrt(15 / (32 * pi)) * s * s, 1e-14));
}

TEST(SpinHarmonics, MatchTheExplicitSum) {
  const int l_max = 9;
  for (const double theta : {0.0, 0.4, 2.0, std::numbers::pi}) {
    for (int spin = -4; spin <= 4; ++spin) {
      for (int m = -l_max - 1; m <= l_max + 1; ++m) {
        const auto values = spin_harmonics(spin, m, l_max, std::cos(theta));
        for (int l = 0; l <= l_max; ++l) {
          ASSERT_TRUE(within(values[l], goldberg_harmonic(spin, l, m, theta, 0), 1e-12))
              << "s " << spin << " l " << l << " m " << m << " theta " << theta;
        }
      }
    }
  }
}

// The sum over m of |sY_lm|^2 is (2l + 1) / 4 pi at every angle, so no order may be lost to
// underflow or grow out of rounding errors.
TEST(SpinHarmonics, KeepTheAdditionTheoremAtHighDegree) {
  const int l = 1000;
  for (const double cos_theta : {0.9999, 0.93, 0.1, -0.93}) {
    for (const int spin : {0, 4}) {
      double sum = 0;
      for (int m = -l; m <= l; ++m) sum += std::pow(spin_harmonics(spin, m, l, cos_theta)[l], 2);
      EXPECT_TRUE(close(sum, (2 * l + 1) / (4 * std::numbers::pi), 1e-10)) << cos_theta;
    }
  }
}

}  // namespace kasner::testing
