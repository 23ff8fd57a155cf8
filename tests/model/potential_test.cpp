#include "kasner/model/potential.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <utility>
#include <vector>

#include "support/compare.hpp"
#include "support/refusal.hpp"

namespace kasner::testing {
namespace {

using Analytic = std::function<Complex(Complex)>;

/// By Cauchy's integral over a circle, which shares nothing with the series arithmetic.
double contour_derivative(const Analytic& function, double phi, int order) {
  constexpr int points = 128;
  constexpr double radius = 0.25;
  Complex sum = 0;
  for (int n = 0; n < points; ++n) {
    const Complex offset = std::polar(radius, 2 * std::numbers::pi * n / points);
    sum += function(phi + offset) / std::pow(offset, order);
  }
  return sum.real() / points * std::tgamma(order + 1);
}

TEST(Potential, DerivativesOfEveryFunctionMatchCauchysIntegral) {
  const std::vector<std::pair<std::string, Analytic>> cases = {
      {"exp(-phi^2) / (2 - phi)", [](Complex z) { return std::exp(-z * z) / (2.0 - z); }},
      {"log(phi) * sqrt(phi)", [](Complex z) { return std::log(z) * std::sqrt(z); }},
      {"sin(phi^2) - cos(3 * phi)", [](Complex z) { return std::sin(z * z) - std::cos(3.0 * z); }},
      {"tan(phi) + 2 * tanh(phi)", [](Complex z) { return std::tan(z) + 2.0 * std::tanh(z); }},
      {"sinh(phi) + 2 * cosh(phi)", [](Complex z) { return std::sinh(z) + 2.0 * std::cosh(z); }},
      {"asin(phi) + 3 * acos(phi)", [](Complex z) { return std::asin(z) + 3.0 * std::acos(z); }},
      {"atan(phi) + 2 * atanh(phi)", [](Complex z) { return std::atan(z) + 2.0 * std::atanh(z); }},
      {"asinh(phi) + acosh(1 + phi)",
       [](Complex z) { return std::asinh(z) + std::acosh(1.0 + z); }},
      {"cosh(phi + 30) / exp(29 + phi^2) + sinh(-25 - phi)^2 / exp(50)",
       [](Complex z) {
         return std::cosh(z + 30.0) / std::exp(29.0 + z * z) +
                std::pow(std::sinh(25.0 + z), 2) / std::exp(50);
       }},
      {"phi^phi + phi^2.5", [](Complex z) { return std::pow(z, z) + std::pow(z, 2.5); }},
      {"(-phi)^-3 + (phi - 0.5)^5",
       [](Complex z) { return std::pow(-z, -3) + std::pow(z - 0.5, 5); }},
  };
  for (const auto& [text, function] : cases) {
    for (int order = 0; order <= 6; ++order) {
      const double expected = contour_derivative(function, 0.5, order);
      EXPECT_TRUE(within(Potential(text).derivative(0.5, order), expected,
                         1e-13 * std::pow(4, order) * std::tgamma(order + 1)))
          << text << ", order " << order;
    }
  }
}

TEST(Potential, TheFarTailsOfNarrowFeaturesVanishInsteadOfOverflowing) {
  for (const char* text : {"sech(1e6 * phi)^2", "1 / cosh(1e6 * phi)^2", "1 / (1 + exp(1e6 * phi))",
                           "cosh(1e6 * phi)^-2", "1 - tanh(1e6 * phi)"}) {
    for (int order = 0; order <= 3; ++order) {
      EXPECT_EQ(Potential(text).derivative(2, order), 0) << text;
    }
  }
}

TEST(Potential, SmoothedCornersAreStraightFarAway) {
  for (const char* text :
       {"log(2 * cosh(1e6 * phi)) / 1e6", "log(1 + exp(1e6 * phi)) / 1e6",
        "phi * exp(1e6 * phi) / (1 + exp(1e6 * phi))", "phi * sinh(-1e6 * phi) / -cosh(1e6 * phi)",
        "0 * exp(1e6 * phi) + phi", "phi * sqrt(exp(2e6 * phi)) * exp(-1e6 * phi)"}) {
    const Potential potential(text);
    EXPECT_TRUE(close(potential.derivative(2, 0), 2, 1e-15)) << text;
    EXPECT_TRUE(close(potential.derivative(2, 1), 1, 1e-15)) << text;
    EXPECT_EQ(potential.derivative(2, 5), 0) << text;
  }
}

TEST(Potential, IsNaNOutsideItsDomain) {
  EXPECT_TRUE(std::isnan(Potential("log(phi)").derivative(-1, 0)));
  EXPECT_TRUE(std::isnan(Potential("log(phi)").derivative(-1, 1)));
  EXPECT_TRUE(std::isnan(Potential("phi^0.5").derivative(-1, 0)));
}

TEST(Potential, TheClearDistanceStopsShortOfAHiddenFeature) {
  for (const char* text :
       {"tanh((phi - 1) / d)", "exp(-((phi - 1) / d)^2)", "1 / (1 + ((phi - 1) / d)^2)",
        "1 / (1 + exp((phi - 1) / d))", "atan((phi - 1) / d)", "2^(-((phi - 1) / d)^8)"}) {
    for (const double phi : {0.0, 3.0}) {
      const auto distance =
          static_cast<double>(Potential(text, {{"d", 1e-9}}).expand(phi).clear_distance);
      EXPECT_LT(distance, std::abs(phi - 1)) << text;
      EXPECT_GT(distance, 0.01) << text;
    }
  }
}

TEST(Potential, TheErrorFunctionHasAGaussianSlope) {
  const Potential erf("erf(3 phi - 1) + erfc(0.5)");
  const Potential slope("6 / sqrt(pi) * exp(-(3 phi - 1)^2)");
  EXPECT_TRUE(close(erf.derivative(0.5, 0), 1, 1e-15));
  for (int order = 1; order <= 8; ++order) {
    EXPECT_TRUE(close(erf.derivative(0.5, order), slope.derivative(0.5, order - 1), 1e-13));
  }
}

constexpr const char* inflection = "1e-27 * ((phi/f)^2 - c * (phi/f)^6 + (phi/f)^10 / 5)";
constexpr long double near_inflection = 0.009999999761904762L;

Potential tuned(const std::string& coefficient) {
  return Potential(
      parse_formula(inflection, {{{"f", 0.01}}, {{"c", coefficient}}}, "model.potential"));
}

double slope_at(const Potential& potential, long double phi) {
  return static_cast<double>(potential.expand(phi).terms[1]);
}

TEST(Potential, KeepsTheSlopeAtATunedInflectionPoint) {
  const long double x = near_inflection / 0.01L;
  const long double gap = (1 - x) * (1 + x) * (1 + x * x);
  EXPECT_TRUE(close(slope_at(tuned("2/3"), near_inflection),
                    static_cast<double>(2e-25L * x * gap * gap), 1e-10));
}

TEST(Potential, NudgingShowsTheRoundingOfLongNumbersAlone) {
  const auto change = [](const Potential& potential) {
    return slope_at(potential.nudged(1, near_inflection), near_inflection) -
           slope_at(potential, near_inflection);
  };
  EXPECT_EQ(change(tuned("2/3")), 0);
  // dV'/dc = -6e-25, and c is uncertain by a part in 2^53.
  EXPECT_TRUE(close(change(tuned("0.6666666666666666")), 6e-25 * 0x1p-53 * 2 / 3, 1e-3));
  EXPECT_GT(change(tuned("sqrt(4/9)")), 0);
}

TEST(Potential, ScalingLeavesTheKineticTerm) {
  const Potential potential =
      Potential("phi^2").with_kinetic(parse_formula("1 / (1 - phi)", {})).scaled(3);
  const PotentialExpansion expansion = potential.expand(0.5);
  EXPECT_EQ(expansion.terms[1], 3);
  EXPECT_EQ(expansion.kinetic[3], 16);
  EXPECT_LT(expansion.clear_distance, 0.5);
  EXPECT_EQ(Potential("phi^2").expand(0.5).kinetic.size(), 0);
}

/// Each edge with its jump in V', as a field meets them that goes from `phi` to `end`.
std::vector<std::array<double, 2>> kinks_met(const Potential& potential, long double phi,
                                             long double end) {
  std::vector<std::array<double, 2>> kinks;
  const int way = end > phi ? 1 : -1;
  for (int steps = 0; way * (end - phi) > 0 && steps < 1000; ++steps) {
    const PotentialExpansion expansion = potential.expand(phi, way);
    const long double edge = way > 0 ? expansion.upper : expansion.lower;
    const long double step = std::min(0.37L, expansion.clear_distance);
    phi = way * (edge - phi) <= step ? edge : phi + way * step;
    if (phi == edge)
      kinks.push_back({static_cast<double>(phi), static_cast<double>(potential.slope_jump(edge))});
  }
  if (way < 0) std::ranges::reverse(kinks);
  return kinks;
}

TEST(Kinks, AreFoundFromEitherSideWithTheirJumps) {
  const double pi = std::numbers::pi;
  const std::vector<std::pair<std::string, std::vector<std::array<double, 2>>>> cases = {
      {"abs(phi)", {{0, 2}}},
      {"3 |phi - 0.1| + 2|1 - |phi||", {{-1, 4}, {0, -4}, {0.1, 6}, {1, 4}}},
      {"max(1 + 1e-6 phi, 1 + 3e-6 phi) * 1e6", {{0, 2}}},
      {"min(phi^2, 2, exp(phi) + 5)",
       {{-std::sqrt(2), -std::sqrt(8)}, {std::sqrt(2), -std::sqrt(8)}}},
      {"abs(sin(3 phi))", {{-pi / 3, 6}, {0, 6}, {pi / 3, 6}}},
      {"step(phi - 1) * log(phi) + step(1 - phi) * (3 phi - 3)", {{1, -2}}},
      {"np.heaviside(phi - 0.3, 0.5) * (phi - 0.3)^2", {{0.3, 0}}},
      {"phi sign(phi)", {{0, 2}}},
      {"abs((phi - 1)^2 - 1e-8)", {{0.9999, 4e-4}, {1.0001, 4e-4}}},
      {"abs(tanh((phi - 1) / 1e-6)) * 1e-6", {{1, 2}}},
      {"abs(2 + sin(phi))", {}},
  };
  for (const auto& [text, expected] : cases) {
    for (const double start : {-1.6, 1.6}) {
      const auto kinks = kinks_met(Potential(text), start, -start);
      ASSERT_EQ(kinks.size(), expected.size()) << text;
      for (std::size_t i = 0; i < kinks.size(); ++i) {
        EXPECT_TRUE(within(kinks[i][0], expected[i][0], 1e-12)) << text;
        EXPECT_TRUE(within(kinks[i][1], expected[i][1], 1e-10)) << text;
      }
    }
  }
}

TEST(Kinks, AFieldThatTurnsRoundMeetsTheSameEdge) {
  const PotentialExpansion above = Potential("abs(phi^2 - 2)").expand(std::sqrt(2.0L), 1);
  EXPECT_EQ(above.lower, std::sqrt(2.0L));
  EXPECT_GT(above.terms[1], 0);
}

TEST(Kinks, TouchingZeroChangesNoBranch) {
  const Potential potential("abs(1 - cos(phi - 1))");
  for (const auto& [phi, jump] : kinks_met(potential, 0, 2)) {
    EXPECT_TRUE(within(jump, 0, 1e-8));
    EXPECT_GT(potential.expand(phi, 1).terms[2], 0);
  }
  EXPECT_LE(kinks_met(potential, 0, 2).size(), 2U);
}

TEST(Kinks, AJumpIsRefusedWithTheWayToRoundIt) {
  EXPECT_TRUE(refuses([] { kinks_met(Potential("1 + 1e-9 step(phi - 1)"), 0, 2); }, "tanh(x / d)"));
  const Potential kinetic = Potential("phi").with_kinetic(parse_formula("1 + step(phi - 1)", {}));
  EXPECT_TRUE(refuses([&] { kinks_met(kinetic, 0, 2); }, "K jumps by 1 at phi = 1"));
}

}  // namespace
}  // namespace kasner::testing
