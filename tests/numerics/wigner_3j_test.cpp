#include "kasner/numerics/wigner_3j.hpp"

#include <array>
#include <cmath>

#include "support/compare.hpp"

namespace kasner::testing {
namespace {

/// Racah's sum. It cancels badly, so it serves at low l, or where it has one term.
double racah_3j(int a, int b, int c, int alpha, int beta) {
  const int gamma = -alpha - beta;
  if (c < std::abs(a - b) || c < std::abs(gamma)) return 0;
  const auto ln = [](int n) { return std::lgamma(n + 1.0L); };
  const long double root =
      (ln(a + b - c) + ln(a - b + c) + ln(b + c - a) - ln(a + b + c + 1) + ln(a + alpha) +
       ln(a - alpha) + ln(b + beta) + ln(b - beta) + ln(c + gamma) + ln(c - gamma)) /
      2;
  long double sum = 0;
  for (int t = std::max({0, b - c - alpha, a - c + beta});
       t <= std::min({a + b - c, a - alpha, b + beta}); ++t) {
    sum += std::pow(-1, t + a - b - gamma) *
           std::exp(root - ln(t) - ln(c - b + t + alpha) - ln(c - a + t - beta) -
                    ln(a + b - c - t) - ln(a - t - alpha) - ln(b - t + beta));
  }
  return static_cast<double>(sum);
}

TEST(Wigner3j, MatchesRacahForEverySmallCase) {
  for (int a = 0; a <= 7; ++a) {
    for (int b = 0; b <= 7; ++b) {
      for (int alpha = -a; alpha <= a; ++alpha) {
        for (int beta = -b; beta <= b; ++beta) {
          const auto symbols = wigner_3j(a, b, alpha, beta);
          for (int c = 0; c <= a + b; ++c) {
            ASSERT_TRUE(within(symbols.at(c), racah_3j(a, b, c, alpha, beta), 1e-13))
                << a << ' ' << b << ' ' << c << ' ' << alpha << ' ' << beta;
          }
        }
      }
    }
  }
}

TEST(Wigner3j, VanishesIfAnOrderExceedsItsDegree) {
  EXPECT_EQ(wigner_3j(1, 3, 2, 0), std::vector<double>(5));
}

TEST(Wigner3j, KeepsItsDigitsInTheTailsAtHighL) {
  for (const auto [a, b, beta] : {std::array{400, 400, -400}, {2500, 2400, -2000}, {900, 40, 2}}) {
    const auto symbols = wigner_3j(a, b, a, beta);
    for (int c = 0; c <= a + b; ++c) {
      const double expected = racah_3j(a, b, c, a, beta);
      ASSERT_TRUE(within(symbols[c], expected, 1e-9 * std::abs(expected) + 1e-200))
          << a << ' ' << c;
    }
  }
}

TEST(Wigner3j, IsOrthogonalAtHighL) {
  const auto first = wigner_3j(2500, 2497, 2, -2);
  const auto second = wigner_3j(2500, 2497, 0, 0);
  double sum = 0;
  for (std::size_t c = 0; c < first.size(); ++c) {
    sum += (2.0 * static_cast<double>(c) + 1) * first[c] * second[c];
  }
  EXPECT_TRUE(within(sum, 0, 1e-12));
}

}  // namespace
}  // namespace kasner::testing
