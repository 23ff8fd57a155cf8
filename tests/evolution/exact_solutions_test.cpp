#include <cmath>
#include <numbers>

#include "solving.hpp"

namespace kasner::testing {
namespace {

/// The solutions are fixed up to a unitary mix, so their sums of products are compared.
Complex summed_product(const ComplexMat3& a, const ComplexMat3& b, int field) {
  Complex sum = 0;
  for (int solution = 0; solution < 3; ++solution) {
    sum += a[field][solution] * std::conj(b[field][solution]);
  }
  return sum;
}

void expect_hankel(const ModeFunctions& found, const std::array<Complex, 2>& exact, int field,
                   double tolerance) {
  const auto [gamma, pi] = exact;
  EXPECT_TRUE(close(summed_product(found.gamma, found.gamma, field), std::norm(gamma), tolerance));
  EXPECT_TRUE(close(summed_product(found.pi, found.pi, field), std::norm(pi), tolerance));
  EXPECT_TRUE(
      close(summed_product(found.gamma, found.pi, field), gamma * std::conj(pi), tolerance));
}

TEST(ExactSolutions, PowerLawInflationGivesHankelFunctionsOnEveryTarget) {
  const PowerLaw model(40);
  // From 50 to 1e10 times inside the horizon at the start.
  const std::vector<Vec3> wavevectors = {{0, 0, 3e-4}, {2e-4, -3e-4, 1e-4}, {1, 2, 3}, {6e4, 0, 0}};
  for (const SimdTarget target : available_simd_targets()) {
    for (const double tolerance : {1e-3, 1e-6, 1e-10}) {
      const auto results =
          solve(model.background, {.tolerance = tolerance, .simd = target}, wavevectors);
      for (std::size_t i = 0; i < results.size(); ++i) {
        const double k = length(wavevectors[i]);
        const double tensor = k * k * k / (2 * std::numbers::pi * std::numbers::pi) *
                              std::norm(model.exact(k, 40)[0]);
        const Mat3 expected = {{{PowerLaw::p / 8 * tensor, 0, 0}, {0, tensor, 0}, {0, 0, tensor}}};
        EXPECT_EQ(results[i].status, ModeStatus::good);
        EXPECT_TRUE(
            spectra_agree(power_spectrum(model.background, wavevectors[i], results[i].final.gamma),
                          expected, tolerance))
            << to_string(target) << " mode " << i;
      }
    }
  }
}

TEST(ExactSolutions, ARunMayEndWithItsModesInsideTheHorizon) {
  const PowerLaw model(3);
  const Evolution evolution(model.background, {.tolerance = 1e-7});
  ModeSolver solver(evolution);
  // From 20 to 110 times inside it, so that the last few segments hold up to all that the late
  // propagator can take.
  for (int step = 0; step < 36; ++step) {
    const Vec3 k = {0, 0, 2e-3 * std::pow(1.05, step)};
    const ComplexMat3 gamma = solver.solve({&k, 1})[0].final.gamma;
    EXPECT_TRUE(close(summed_product(gamma, gamma, 1), std::norm(model.exact(k[2], 3)[0]), 1e-7))
        << step;
  }
}

TEST(ExactSolutions, TheTensorMomentumKeepsItsDigitsFarOutsideTheHorizon) {
  const PowerLaw model(40);
  for (const bool bridges : {true, false}) {
    const auto results = solve(model.background, {.bridges = bridges}, {{0, 0, 3e-4}});
    expect_hankel(results[0].final, model.exact(3e-4, 40), 1, 1e-6);
  }
}

TEST(ExactSolutions, AHistoryFollowsTheHankelFunction) {
  const PowerLaw model(12);
  const Evolution evolution(model.background, {});
  std::vector<double> efolds;
  for (int i = 0; i <= 48; ++i) efolds.push_back(i / 4.0);
  const double k = 5e-3;
  const auto history = ModeSolver(evolution).history({0, k, 0}, efolds);
  const Complex phase = history[0].gamma[0][0] / model.exact(k, 0)[0];
  for (std::size_t i = 0; i < efolds.size(); ++i) {
    for (int field = 0; field < 3; ++field) {
      expect_hankel(history[i], model.exact(k, efolds[i]), field, 1e-6);
    }
    EXPECT_TRUE(close(history[i].gamma[0][0], phase * model.exact(k, efolds[i])[0], 1e-6));
  }
}

TEST(ExactSolutions, DeSitterHasTensorsButNoR) {
  const Background background(Potential("3e-10"), {.phi = 0, .phi_dot = 0, .efolds = 30});
  const Vec3 k = {1e-3, 0, 2e-3};
  const ModeResult result = solve(background, {}, {k})[0];
  const Mat3 power = power_spectrum(background, k, result.final.gamma);
  EXPECT_EQ(result.status, ModeStatus::good);
  EXPECT_TRUE(
      close(power[1][1] + power[2][2], 2e-10 / (std::numbers::pi * std::numbers::pi), 1e-6));
  EXPECT_TRUE(std::isnan(power[0][0]));
}

TEST(ExactSolutions, TheCrossPolarisationDecouplesOnAnAxisymmetricBackground) {
  const Background background = sheared_start(10, std::numbers::pi / 6);
  const std::vector<Vec3> k = {{2e-4, 1e-4, 3e-4}, {0, 0, 3e-4}};
  const auto results = solve(background, {.vacuum = Vacuum::instantaneous}, k);
  const Mat3 oblique = power_spectrum(background, k[0], results[0].final.gamma);
  EXPECT_GT(std::abs(oblique[0][1]), 1e-4 * std::sqrt(oblique[0][0] * oblique[1][1]));
  Mat3 expected = oblique;
  expected[0][2] = expected[2][0] = expected[1][2] = expected[2][1] = 0;
  EXPECT_TRUE(spectra_agree(oblique, expected, 1e-12));

  const Mat3 axial = power_spectrum(background, k[1], results[1].final.gamma);
  expected = {{{axial[0][0], 0, 0}, {0, axial[1][1], 0}, {0, 0, axial[1][1]}}};
  EXPECT_TRUE(spectra_agree(axial, expected, 1e-12));
}

TEST(ExactSolutions, TheShearChangesAMasslessSpectrumAsTheInverseSixthPowerOfK) {
  // Kim and Minamitsuji (arXiv:1211.1132) found the power. With V constant and phi_dot = 0, Gamma_0
  // is a massless field. The law is for a -> exp(H t), with t = 0 at the singularity.
  const double hubble = 1e-5;
  const double fraction = 1 - 1e-6;
  const double angle = 0.4;
  const Background background(
      Potential("3e-10"), {.phi_dot = 0, .shear = ShearFraction{fraction, angle}, .efolds = 30});
  const double unit = std::cbrt(2 * std::sqrt((1 - fraction) / fraction));  // its a at our start
  const Vec3 n = {0.6, 0.48, 0.64};
  double first = 0;
  double second = 0;
  for (int i = 0; i < 3; ++i) {
    const double q = 2.0 / 3 * std::sin(angle + 2 * std::numbers::pi * i / 3);
    first += q * n[i] * n[i];
    second += q * q * n[i] * n[i];
  }
  const double coefficient = 891 * first * first / 8 - 81 * second + 9;
  for (const double depth : {30.0, 40.0}) {
    const double size = depth * hubble / unit;
    const Vec3 k = {size * n[0], size * n[1], size * n[2]};
    const ModeResult result = solve(background, {.tolerance = 1e-10}, {k})[0];
    const double square = summed_product(result.final.gamma, result.final.gamma, 0).real();
    EXPECT_TRUE(close(square * std::pow(size, 3) / (2 * hubble * hubble) - 1,
                      coefficient / std::pow(depth, 6), 0.02));
  }
}

TEST(ExactSolutions, AKineticBounceMakesThePublishedNumberOfParticles) {
  const double density = 0.41;
  const Background background(Potential("0"),
                              {.units = Units::planck,
                               .efolds = 5,
                               .bounce = Bounce{.critical_density = density, .time_before = 1e5}});
  const BackgroundRow end = background.row(5);
  const double a = std::exp(5.0);
  const double root = std::sqrt(4 * background.kappa());
  for (const auto& [ratio, particles] : {std::pair{0.50429558, 0.670610}, {1.00794549, 0.147751}}) {
    const double k = ratio * std::sqrt(8 * std::numbers::pi * density);
    const ModeResult result = solve(background, {.tolerance = 1e-8}, {{0, 0, k}})[0];
    EXPECT_EQ(result.status, ModeStatus::good);
    for (const int field : {0, 1}) {
      const Complex v = a * result.final.gamma[field][field] / root;
      const Complex rate = root * result.final.pi[field][field] / a + a * end.hubble * v;
      EXPECT_TRUE(
          within((std::norm(rate) + k * k * std::norm(v)) / (2 * k) - 0.5, particles, 1e-6));
    }
  }
}

TEST(ExactSolutions, ALongRunWithAPivotNeedsNoPowersOfA) {
  // After 560 e-folds of the same attractor, the spectrum is that of a short run.
  const Vec3 k = {0, 0, 0.05};
  const auto scalar = [&](double phi) {
    const Background background(Potential("1.8e-11 * phi^2"),
                                {.phi = phi, .pivot = Pivot{.efolds_before_end = 55}});
    return power_spectrum(background, k, solve(background, {}, {k})[0].final.gamma);
  };
  EXPECT_TRUE(spectra_agree(scalar(50), scalar(17), 1e-6));
}

}  // namespace
}  // namespace kasner::testing
