#include "kasner/observables/headline.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "kasner/observables/multipoles.hpp"
#include "kasner/observables/spectrum.hpp"
#include "support/compare.hpp"

namespace kasner::testing::headline {

using std::numbers::pi;

Potential quadratic() { return Potential("0.5 * m^2 * phi^2", {{"m", 6e-6}}); }

Headline headline_at(double k, const Background& background,
                     const EvolutionSettings& settings = {}) {
  return compute_headline(Evolution(background, settings), k / 3, k * 3).value_or(Headline{});
}

/// The truth lies within the stated error, and that error is small enough to be of use.
::testing::AssertionResult covers(const Estimate& estimate, double truth, double largest_error) {
  if (!(estimate.error <= largest_error)) {
    return ::testing::AssertionFailure() << "the stated error is " << estimate.error;
  }
  return within(estimate.value, truth, estimate.error);
}

/// The multipoles of solved modes, with no use of any symmetry but the mirrors.
Multipoles solved_multipoles(double k, int l_max, const Evolution& evolution) {
  const SphereGrid grid(l_max);
  ModeSolver solver(evolution);
  std::vector<Vec3> modes;
  for (std::size_t point = 0; point < grid.size(); ++point) {
    const Vec3 n = grid.direction(point);
    modes.push_back({k * n[0], k * n[1], k * n[2]});
  }
  std::vector<Mat3> power;
  for (const ModeResult& result : solver.solve(modes)) {
    power.push_back(
        power_spectrum(evolution.background(), modes[power.size()], result.final.gamma));
  }
  return expand_in_multipoles(grid, std::array{k}, power)[0].multipoles;
}

std::string joined(const Headline& headline) {
  std::string text;
  for (const std::string& line : describe(headline)) text += line + '\n';
  return text;
}

TEST(Headline, MatchesExactPowerLawInflation) {
  // V = V0 exp(-sqrt(2 epsilon) phi), started on its attractor.
  const double epsilon = 0.1;
  const double hubble = 1e-5;
  const Potential potential("V0 * exp(-sqrt(2 * epsilon) * phi)",
                            {{"V0", (3 - epsilon) * hubble * hubble}, {"epsilon", epsilon}});
  const Background background(potential,
                              {.phi = 0, .phi_dot = std::sqrt(2 * epsilon) * hubble, .efolds = 30});
  const double crossing = 7;  // e-folds
  const Headline headline = headline_at(hubble * std::exp((1 - epsilon) * crossing), background);

  const double nu = 1.5 + epsilon / (1 - epsilon);
  const double root = std::pow(2, nu - 1.5) * std::tgamma(nu) / std::tgamma(1.5) *
                      std::pow(1 - epsilon, nu - 0.5) * hubble * std::exp(-epsilon * crossing) / pi;
  const double tensor = 2 * root * root;
  EXPECT_TRUE(covers(headline.tensor_amplitude, tensor, 2e-6 * tensor));
  EXPECT_TRUE(covers(headline.scalar_amplitude, tensor / (16 * epsilon), 2e-6 * tensor));
  EXPECT_TRUE(covers(headline.tensor_ratio, 16 * epsilon, 4e-6));
  EXPECT_TRUE(covers(headline.scalar_tilt, 4 - 2 * nu, 1e-5));
  EXPECT_TRUE(covers(headline.tensor_tilt, 3 - 2 * nu, 1e-5));
  EXPECT_TRUE(covers(headline.running, 0, 1.2e-4));
  EXPECT_EQ(headline.quadrupole.value, 0);
  EXPECT_FALSE(headline.at_pivot);
  EXPECT_EQ(headline.caveats, 0);
}

TEST(Headline, MatchesClassAtThePivot) {
  // The cubic in ln k through the four rows of data/reference/class_quadratic.json that lie nearest
  // to its pivot.
  const std::array k = {0.009976311574844, 0.02505936168136, 0.06294627058971, 0.1581138830084};
  const std::array scalar = {2.070012233485e-09, 2.004808982995e-09, 1.94064318794e-09,
                             1.877514831862e-09};
  const std::array plus = {1.4046432441245e-10, 1.3821141633885e-10, 1.3595829152725e-10,
                           1.337049345957e-10};
  const auto log_power = [&](const std::array<double, 4>& power, double shift) {
    double sum = 0;
    for (int i = 0; i < 4; ++i) {
      double term = std::log(power[i]);
      for (int j = 0; j < 4; ++j) {
        if (j != i) term *= (std::log(0.05 / k[j]) + shift) / std::log(k[i] / k[j]);
      }
      sum += term;
    }
    return sum;
  };
  const double h = 0.01;
  const auto tilt = [&](const auto& p) { return (log_power(p, h) - log_power(p, -h)) / (2 * h); };
  const double running =
      (log_power(scalar, h) - 2 * log_power(scalar, 0) + log_power(scalar, -h)) / (h * h);

  const Background background(quadratic(), {.phi = 17, .pivot = Pivot{.k = 0.05, .phi = 15.0}});
  for (const bool bridges : {true, false}) {
    const Headline headline = headline_at(1e-4, background, {.bridges = bridges});
    EXPECT_TRUE(headline.at_pivot);
    EXPECT_EQ(headline.k, 0.05);
    EXPECT_TRUE(covers(headline.scalar_amplitude, std::exp(log_power(scalar, 0)), 3e-15));
    EXPECT_TRUE(covers(headline.tensor_ratio,
                       2 * std::exp(log_power(plus, 0) - log_power(scalar, 0)), 4e-7));
    EXPECT_TRUE(covers(headline.scalar_tilt, 1 + tilt(scalar), 1e-5));
    EXPECT_TRUE(covers(headline.tensor_tilt, tilt(plus), 1e-5));
    EXPECT_TRUE(covers(headline.running, running, 1.2e-4));
    EXPECT_EQ(headline.caveats, 0);
  }
}

TEST(Headline, QuadrupoleAgreesWithTheMultipolesOfAFinerGrid) {
  const double k = 3e-5;
  const Background background(quadratic(), {.phi = 16, .shear = ShearFraction{0.01, 0.4}});
  const EvolutionSettings settings{.vacuum = Vacuum::instantaneous};
  const Evolution evolution(background, settings);
  const Headline headline = headline_at(k, background, settings);
  const Multipoles multipoles = solved_multipoles(k, 8, evolution);
  const double monopole = multipoles(0, 0, 0, 0).real();
  // The L = 2 part on each axis, over the mean, is Q_aa.
  const double zonal = std::sqrt(5.0) * multipoles(0, 0, 2, 0).real() / monopole;
  const double sectoral = std::sqrt(7.5) * multipoles(0, 0, 2, 2).real() / monopole;
  const Vec3 q = {sectoral - zonal / 2, -sectoral - zonal / 2, zonal};

  ASSERT_GE(headline.quadrupole_axis, 0) << joined(headline);
  for (const double entry : q) EXPECT_LE(std::abs(entry), std::abs(q[headline.quadrupole_axis]));
  const double g = 1.5 * q[headline.quadrupole_axis];
  EXPECT_TRUE(covers(headline.quadrupole, g, 1e-2 * std::abs(g)));
  EXPECT_TRUE(covers(headline.scalar_amplitude, monopole / std::sqrt(4 * pi), 1e-3 * monopole));
  EXPECT_TRUE(std::isnan(headline.g_star.value));
}

TEST(Headline, GStarIsThePolarExcessAboutAnyAxis) {
  const double k = 1e-5;
  for (int axis = 0; axis < 3; ++axis) {
    Vec3 shear = {-2e-7, -2e-7, -2e-7};
    shear[axis] = 4e-7;
    const Background background(quadratic(), {.phi = 16, .shear = shear});
    const EvolutionSettings settings{.vacuum = Vacuum::instantaneous};
    const Evolution evolution(background, settings);
    std::vector<Vec3> modes(2);
    modes[0][axis] = modes[1][(axis + 2) % 3] = k;
    const auto results = ModeSolver(evolution).solve(modes);
    const double excess = power_spectrum(background, modes[0], results[0].final.gamma)[0][0] /
                              power_spectrum(background, modes[1], results[1].final.gamma)[0][0] -
                          1;
    const Headline headline = headline_at(k, background, settings);
    EXPECT_EQ(headline.quadrupole_axis, axis);
    // Higher multipoles, of second order in the shear, make the difference.
    EXPECT_TRUE(close(headline.g_star.value, excess, 0.05));
    EXPECT_TRUE(close(headline.g_star.value / (1 + headline.g_star.value / 3),
                      headline.quadrupole.value, 1e-12));
  }
}

TEST(Headline, SaysWhatMakesItDoubtful) {
  const EvolutionSettings instantaneous{.vacuum = Vacuum::instantaneous};
  const Background round(quadratic(), {.phi = 16});
  EXPECT_TRUE(headline_at(3e-4, round, instantaneous).has(Caveat::rough_in_k));
  EXPECT_TRUE(headline_at(1e300, round).has(Caveat::unsolved));

  const Background kasner(quadratic(), {.phi = 16, .shear = ShearFraction{0.9999, 1.55}});
  EXPECT_TRUE(headline_at(1e-4, kasner, instantaneous).has(Caveat::rough_in_direction));
  EXPECT_TRUE(headline_at(1e-4, kasner).has(Caveat::ambiguous_vacuum));

  const Background brief(quadratic(), {.phi = 16, .efolds = 5});
  EXPECT_TRUE(headline_at(3e-3, brief).has(Caveat::near_horizon));
}

TEST(Headline, SeesAnOscillationThatItsStencilStepsOver) {
  // Each period in ln k nearly divides the spacing of the wavenumbers.
  for (const double period : {0.0053, 0.0054, 0.00268}) {
    const Background background(
        Potential("1.8e-11 * (phi^2 + 0.03 * f * cos(phi / f))", {{"f", period}}),
        {.phi = 16, .efolds = 25, .pivot = Pivot{.phi = 14.8}});
    const Headline headline = headline_at(0.05, background);
    EXPECT_TRUE(headline.has(Caveat::rough_in_k)) << period;
    EXPECT_GT(headline.scalar_tilt.error, 1e-3) << period;
  }
}

TEST(Headline, DoubtsItsMeansWhereItsGridsMissARidge) {
  // The spectrum is 12% higher on the equator, and flat wherever the grids have points.
  const Background background(quadratic(),
                              {.phi = 16, .phi_dot = 0, .shear = ShearFraction{0.99, pi / 2}});
  EXPECT_TRUE(headline_at(0.014, background, {.vacuum = Vacuum::instantaneous})
                  .has(Caveat::rough_in_direction));
}

TEST(Headline, KeepsTheTensorResultsOfDeSitterSpace) {
  const Background background(Potential("3e-10"), {.phi = 0, .phi_dot = 0.0, .efolds = 25});
  const Headline headline = headline_at(1e-2, background);
  EXPECT_TRUE(covers(headline.tensor_amplitude, 2e-10 / (pi * pi), 1e-16));
  EXPECT_TRUE(covers(headline.tensor_tilt, 0, 1e-5));
  EXPECT_TRUE(headline.has(Caveat::no_curvature));
  EXPECT_TRUE(std::isnan(headline.quadrupole.value));
  EXPECT_EQ(joined(headline).find("nan"), std::string::npos);
}

TEST(Headline, GivesNothingAfterAStop) {
  const Background background(quadratic(), {.phi = 16});
  const std::atomic<bool> stop = true;
  EXPECT_FALSE(compute_headline(Evolution(background, {}), 1e-3, 1e-2, &stop));
}

TEST(Headline, PrintsOnlyTheDigitsThatTheErrorsAllow) {
  const Headline headline{.k = 0.05,
                          .at_pivot = true,
                          .scalar_amplitude = {2.123456789e-9, 2.2e-15},
                          .scalar_tilt = {0.96512345, 9.5e-5},
                          .running = {-6.123e-4, 0.031},
                          .tensor_ratio = {1234.5, 250},
                          .quadrupole = {-0.01234, 1.5e-4},
                          .quadrupole_axis = 1,
                          .caveats = static_cast<std::uint8_t>(Caveat::ambiguous_vacuum)};
  EXPECT_EQ(joined(headline),
            "At the pivot, k = 0.05 / Mpc, averaged over directions:\n"
            "  A_s         (2.123457 +- 0.000003)e-9\n"
            "  n_s         0.9651 +- 0.0001\n"
            "  running     0.00 +- 0.04\n"
            "  r           (1.2 +- 0.3)e3\n"
            "  quadrupole  g = -0.0123 +- 0.0002 along y\n"
            "  note: the vacuum is ambiguous around this k, which the errors include\n");
}

TEST(SolvedMultipoles, OnlyMonopolesRemainWithoutShear) {
  const Background background(quadratic(), {.phi = 16});
  const Multipoles multipoles = solved_multipoles(1e-3, 6, Evolution(background, {}));
  const double monopole = multipoles(2, 2, 0, 0).real();
  int nonzero = 0;
  for (const double value : multipoles.values())
    nonzero += std::abs(value) > 1e-5 * monopole ? 1 : 0;
  EXPECT_EQ(nonzero, 2);
}

TEST(SolvedMultipoles, OnlyOrderZeroRemainsForABackgroundSymmetricAboutZ) {
  const Background background(quadratic(), {.phi = 16, .shear = Vec3{-1e-5, -1e-5, 2e-5}});
  const Evolution evolution(background, {.vacuum = Vacuum::instantaneous});
  const Multipoles multipoles = solved_multipoles(3e-5, 8, evolution);
  for (const auto& [spin, other] : stored_spins) {
    const double size =
        std::sqrt(std::abs(multipoles(spin, spin, 0, 0) * multipoles(other, other, 0, 0)));
    EXPECT_GT(std::abs(multipoles(spin, other, std::max(2, spin - other), 0)), 1e-4 * size)
        << spin << ' ' << other;
    for (int l = 2; l <= 8; ++l) {
      for (int m = 2; m <= l; m += 2) {
        EXPECT_TRUE(within(multipoles(spin, other, l, m), 0, 2e-6 * size));
      }
    }
  }
}

}  // namespace kasner::testing::headline
