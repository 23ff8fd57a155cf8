// The averaged spectrum, against the plain one on a fine grid of |k|.
#include "solving.hpp"

namespace kasner::testing {
namespace {

/// `count` evenly spaced multiples of a wavevector, from 1 - `spread` to 1 + `spread`.
std::vector<Vec3> along_ray(const Vec3& k, double spread, int count) {
  std::vector<Vec3> ray;
  for (int i = 0; i < count; ++i) {
    const double factor = 1 + spread * (2.0 * i / (count - 1) - 1);
    ray.push_back({factor * k[0], factor * k[1], factor * k[2]});
  }
  return ray;
}

/// A Gaussian of a width of one period leaves exp(-2 pi^2) of the oscillation.
void expect_mean_of_plain(const Background& background, Vacuum vacuum, const Vec3& k,
                          double least_swing) {
  const EvolutionSettings settings = {
      .vacuum = vacuum, .tolerance = 1e-7, .average_oscillations = true};
  const double phase = solve(background, settings, {k})[0].averaged_phase;
  ASSERT_GT(phase, 100);
  constexpr int half = 48;
  constexpr double widths = 6;
  const std::vector<Vec3> ray = along_ray(k, 1.2 * widths * std::numbers::pi / phase, 2 * half + 1);
  const auto results = solve(background, settings, ray);
  Mat3 plain{};
  Mat3 averaged{};
  std::vector<double> means;
  double swing = 0;
  double crossings = 0;
  double last = 0;
  for (int i = 0; i <= 2 * half; ++i) {
    const double weight = std::exp(-std::pow(widths * (i - half) / half, 2) / 2);
    const Mat3 one = power_spectrum(background, ray[i], results[i].final.gamma);
    const Mat3 mean = averaged_spectrum(background, ray[i], results[i]);
    means.push_back(mean[0][0]);
    const double excess = one[0][0] / mean[0][0] - 1;
    swing = std::max(swing, excess);
    crossings += excess * std::exchange(last, excess) < 0 ? 1 : 0;
    for (int e = 0; e < 9; ++e) {
      plain[e / 3][e % 3] += weight * one[e / 3][e % 3];
      averaged[e / 3][e % 3] += weight * mean[e / 3][e % 3];
    }
  }
  // No oscillation is left: with seven points a period, its fourth difference would be 0.7 of it.
  for (std::size_t i = 2; i + 2 < means.size(); ++i) {
    EXPECT_TRUE(within(means[i - 2] + 6 * means[i] + means[i + 2],
                       4 * (means[i - 1] + means[i + 1]), 1e-6 * means[i]))
        << i;
  }
  EXPECT_GT(swing, least_swing);
  EXPECT_TRUE(close(crossings, 4 * 1.2 * widths, 0.15));  // the phase gives the period
  EXPECT_TRUE(spectra_agree(averaged, plain, 2e-7));
}

TEST(Averaging, ItIsTheMeanOverAPeriodAfterAnInstantaneousStart) {
  expect_mean_of_plain(sheared_start(30), Vacuum::instantaneous, {6e-3, 4e-3, 7e-3}, 2e-3);
}

TEST(Averaging, ItIsTheMeanOverAPeriodAfterAStep) {
  const Background step(Potential("1.8e-11 * phi^2 * (1 + 1e-3 * tanh((phi - 15.8) / 1e-4))"),
                        {.phi = 16, .shear = ShearFraction{0.5, 1}, .efolds = 30});
  expect_mean_of_plain(step, Vacuum::adiabatic, {3e-2, 2e-2, 3e-2}, 0.1);
}

TEST(Averaging, ItFadesIntoThePlainSpectrumWithoutAJump) {
  const Background background(Potential("1.8e-11 * phi^2"), {.phi = 16, .efolds = 25});
  // From 0.3 to 12 times inside the horizon.
  const std::vector<Vec3> ray = along_ray({0, 0, 2.4e-4}, 0.95, 2000);
  const auto results =
      solve(background, {.vacuum = Vacuum::instantaneous, .average_oscillations = true}, ray);
  const auto averaged = [&](std::size_t i) {
    return averaged_spectrum(background, ray[i], results[i]);
  };
  const auto plain = [&](std::size_t i) {
    return power_spectrum(background, ray[i], results[i].final.gamma);
  };
  EXPECT_TRUE(spectra_agree(averaged(0), plain(0), 1e-14));
  EXPECT_EQ(results[0].averaged_phase, 0);
  double swing = 0;
  for (std::size_t i = 200; i + 1 < ray.size(); ++i) {
    EXPECT_TRUE(close(averaged(i - 1)[1][1] + averaged(i + 1)[1][1], 2 * averaged(i)[1][1], 5e-4))
        << i;
    swing = std::max(swing, difference(averaged(i), plain(i)));
  }
  EXPECT_GT(swing, 0.1);
}

}  // namespace
}  // namespace kasner::testing
