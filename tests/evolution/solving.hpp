// What the tests of the evolution share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numbers>
#include <string>
#include <vector>

#include "kasner/evolution/mode_solver.hpp"
#include "kasner/observables/spectrum.hpp"
#include "support/compare.hpp"

namespace kasner::testing {

inline std::vector<ModeResult> solve(const Background& background,
                                     const EvolutionSettings& settings,
                                     const std::vector<Vec3>& wavevectors) {
  const Evolution evolution(background, settings);
  return ModeSolver(evolution).solve(wavevectors);
}

inline ::testing::AssertionResult results_agree(const Background& background, const Vec3& k,
                                                const ModeResult& actual,
                                                const ModeResult& expected, double tolerance) {
  return spectra_agree(power_spectrum(background, k, actual.final.gamma),
                       power_spectrum(background, k, expected.final.gamma), tolerance);
}

/// Quadratic inflation after a start that shear dominates. a H is 1.2e-4 at first.
inline Background sheared_start(double efolds, double angle = 0.4) {
  return {Potential("1.8e-11 * phi^2"),
          {.phi = 16, .phi_dot = 0, .shear = ShearFraction{0.9, angle}, .efolds = efolds}};
}

/// `count` directions that cover all octants, with |k| from `k` to 1.3 `k`.
inline std::vector<Vec3> spiral(int count, double k) {
  std::vector<Vec3> wavevectors;
  for (int i = 0; i < count; ++i) {
    const double z = (2 * i + 1.0) / count - 1;
    const double size = k * (1 + 0.3 * i / count);
    const double radius = size * std::sqrt(1 - z * z);
    wavevectors.push_back({radius * std::cos(2.4 * i), radius * std::sin(2.4 * i), size * z});
  }
  return wavevectors;
}

/// a ~ t^p, on which all three fields are v = sqrt(-pi eta) / 2 H_nu(-k eta).
struct PowerLaw {
  static constexpr double p = 12;
  static constexpr double nu = 1.5 + 1 / (p - 1);
  double start = std::sqrt(p * (3 * p - 1) / 1e-10);
  double slope = std::sqrt(2 / p);
  Background background;

  explicit PowerLaw(double efolds)
      : background(Potential("1e-10 * exp(-s * phi)", {{"s", slope}}),
                   {.phi = 0, .phi_dot = 2 / (slope * start), .efolds = efolds}) {}

  /// Gamma and Pi, up to one constant phase.
  [[nodiscard]] std::array<Complex, 2> exact(double k, double efolds) const {
    const double a = std::exp(efolds);
    const double minus_eta = start * std::exp(efolds / p) / (a * (p - 1));
    const auto hankel = [&](double order) {
      return Complex(std::cyl_bessel_j(order, k * minus_eta),
                     std::cyl_neumann(order, k * minus_eta));
    };
    const double factor = std::sqrt(std::numbers::pi * minus_eta) / a;
    return {factor * hankel(nu), -a * a / 4 * factor * k * hankel(nu - 1)};
  }
};

/// The least tolerance within which two spectra agree; NaN if an entry is.
inline double difference(const Mat3& a, const Mat3& b) {
  double largest = 0;
  for (int m = 0; m < 3; ++m) {
    for (int n = 0; n < 3; ++n) {
      const double change = std::abs(a[m][n] - b[m][n]) /
                            std::sqrt(std::max(a[m][m], b[m][m]) * std::max(a[n][n], b[n][n]));
      if (std::isnan(change) || change > largest) largest = change;
    }
  }
  return largest;
}

/// How many runs a property test draws: KASNER_SEEDS, if that is set.
inline unsigned long seed_count() {
  const char* text = std::getenv("KASNER_SEEDS");
  return text != nullptr ? std::stoul(text) : 30;
}

}  // namespace kasner::testing
