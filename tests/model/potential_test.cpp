#include "kasner/model/potential.hpp"

#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <utility>
#include <vector>

#include "support/compare.hpp"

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

}  // namespace
}  // namespace kasner::testing
