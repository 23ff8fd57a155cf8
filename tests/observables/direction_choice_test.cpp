// The choice of directions, on skies whose multipoles follow from integrals in one variable.
#include "kasner/observables/direction_choice.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "kasner/numerics/quadrature.hpp"
#include "kasner/observables/anisotropy.hpp"
#include "kasner/observables/multipoles.hpp"
#include "support/compare.hpp"
#include "support/goldberg_harmonic.hpp"

namespace kasner::testing::directions {

using std::numbers::pi;

/// 1 + a ridge along the plane across an axis, or a peak on the axis. It is as large as the rest of
/// the sky, however narrow.
struct Feature {
  int axis;
  double width;
  bool peak;

  [[nodiscard]] double operator()(double cosine) const {
    if (!peak) return 1 + width / (width * width + cosine * cosine);
    return 1 + std::pow(width / (width * width + (1 - cosine) * (1 + cosine)), 2);
  }

  /// <f P_L>, on panels that halve towards the feature.
  [[nodiscard]] double moment(int l) const {
    const QuadratureRule rule = gauss_legendre(24);
    double sum = 0;
    for (int panel = 1; panel < 50; ++panel) {
      const double low = std::ldexp(1, -panel);
      for (std::size_t i = 0; i < rule.nodes.size(); ++i) {
        const double distance = low * (3 + rule.nodes[i]) / 2;
        const double cosine = peak ? 1 - distance : distance;
        sum += rule.weights[i] * low / 2 * (*this)(cosine)*std::legendre(l, cosine);
      }
    }
    return sum;
  }

  /// The ridges of a background that stretches this axis.
  [[nodiscard]] GridShape ridges() const {
    GridShape shape;
    if (axis == 2) {
      (peak ? shape.polar.low_width : shape.polar.high_width) = width;
    } else {
      (peak == (axis == 0) ? shape.azimuth.low_width : shape.azimuth.high_width) = width;
      (peak ? shape.polar.high_width : shape.polar.low_width) = width;
    }
    return shape;
  }
};

/// A sky with the same value for R and both tensors, which counts the modes asked of it.
struct MadeUpSky {
  std::function<double(const Vec3&)> value;
  double ambiguity = 0;
  std::size_t modes = 0;

  std::vector<ModeSample> operator()(std::span<const Vec3> wavevectors) {
    modes += wavevectors.size();
    std::vector<ModeSample> samples;
    for (const Vec3& k : wavevectors) {
      const double p = value(k);
      samples.push_back({{{{p, 0, 0}, {0, p, 0}, {0, 0, p}}}, ambiguity});
    }
    return samples;
  }

  [[nodiscard]] MultipoleShell expand(const SphereGrid& grid) const {
    std::vector<Mat3> power;
    for (std::size_t point = 0; point < grid.size(); ++point) {
      const double p = value(grid.direction(point));
      power.push_back({{{p, 0, 0}, {0, p, 0}, {0, 0, p}}});
    }
    return expand_in_multipoles(grid, std::array{1.0}, power).front();
  }
};

MadeUpSky sky_of(const Feature& feature) {
  return {[feature](const Vec3& k) { return feature(k[feature.axis] / length(k)); }};
}

/// The largest error of a multipole over the monopole, by the addition theorem.
double true_error(const Multipoles& multipoles, const Feature& feature) {
  const double monopole = std::sqrt(4 * pi) * feature.moment(0);
  double largest = 0;
  for (int l = 0; l <= multipoles.l_max(); l += 2) {
    for (int m = 0; m <= l; m += 2) {
      const Complex harmonic =
          goldberg_harmonic(0, l, m, feature.axis == 2 ? 1e-9 : pi / 2, feature.axis * pi / 2);
      const Complex exact = 4 * pi * feature.moment(l) * std::conj(harmonic);
      const double error = std::abs(multipoles(0, 0, l, m) - exact) / monopole;
      if (!(error <= largest)) largest = error;
    }
  }
  return largest;
}

TEST(DirectionChoice, MeetsTheToleranceOnRidgesAndPeaks) {
  for (const int axis : {0, 1, 2}) {
    for (const auto& [width, peak] :
         {std::pair{0.2, false}, {0.02, false}, {1e-4, false}, {0.1, true}, {0.005, true}}) {
      for (const auto& [l_max, tolerance] : {std::pair{0, 1e-3}, {8, 1e-3}, {16, 1e-4}}) {
        SCOPED_TRACE(::testing::Message() << axis << ' ' << width << ' ' << peak << ' ' << l_max);
        const Feature feature{axis, width, peak};
        MadeUpSky sky = sky_of(feature);
        const SphereGrid grid(
            l_max, choose_grid(std::ref(sky), feature.ridges(), {1, 1, 1, l_max, tolerance}, 0));
        const MultipoleShell shell = sky.expand(grid);
        EXPECT_LE(true_error(shell.multipoles, feature), shell.multipole_errors[0] + 1e-8);
        EXPECT_LE(shell.multipole_errors[0], tolerance);
      }
    }
  }
}

TEST(DirectionChoice, APlainGridOwnsUpToARidge) {
  for (const double width : {0.1, 0.03}) {
    const Feature feature{1, width, false};
    const MultipoleShell shell = sky_of(feature).expand(SphereGrid(8));
    const double error = true_error(shell.multipoles, feature);
    EXPECT_GT(error, 1e-2);
    EXPECT_GT(shell.multipole_errors[0], error / 2);
  }
}

TEST(DirectionChoice, FindsTheOneRangeOfKThatHasARidge) {
  const Feature feature{1, 0.01, false};
  MadeUpSky sky{[&](const Vec3& k) {
    return 1 + (feature(k[1] / length(k)) - 1) * std::exp(-std::pow(3 * std::log(length(k)), 2));
  }};
  const SphereModes modes{1e-3, 2e3, 200, 8};
  const SphereGrid grid(8, choose_grid(std::ref(sky), feature.ridges(), modes, 0));
  EXPECT_LE(true_error(sky.expand(grid).multipoles, feature), 1e-3);
  EXPECT_LT(sky.modes, grid.size() * modes.k_count / 10);
}

TEST(DirectionChoice, DoesNotChaseWhatNoGridResolves) {
  const GridShape ridges = Feature{1, 0.3, false}.ridges();
  MadeUpSky fast{
      [](const Vec3& k) { return 1 + 0.5 * std::sin(1e4 * std::hypot(k[0], 3 * k[1])); }};
  MadeUpSky jumping{[](const Vec3& k) { return k[0] + 2 * k[1] > 1.3 ? 1.0 : 1.03; }, 0.02};
  for (MadeUpSky* sky : {&fast, &jumping}) {
    const SphereModes modes{1, 1, 1, 16};
    EXPECT_EQ(choose_grid(std::ref(*sky), ridges, modes, 0), plain_shape(16));
    const SphereGrid grid(16);
    EXPECT_LE(sky->modes, grid.size() + batch_capacity);

    const std::vector<Mat3> power(grid.size(), {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
    const std::vector<double> ambiguity(grid.size(), sky->ambiguity);
    const auto warnings = multipole_warnings(
        modes, std::array{summarise(grid, sky->expand(grid), power, ambiguity)}, {});
    ASSERT_EQ(warnings.size(), 1U);
    EXPECT_EQ(warnings[0].code, sky == &fast ? "multipole_error" : "ambiguous_multipoles");
    EXPECT_EQ(warnings[0].text.find("modes.average_oscillations") != std::string::npos,
              sky == &fast);
  }
}

TEST(DirectionChoice, ThreadsChangeNothingAndAStopGivesNothing) {
  const Background background(Potential("1.8e-11 * phi^2"),
                              {.phi = 16, .shear = ShearFraction{0.999, 0.4}});
  const Evolution evolution(background, {.vacuum = Vacuum::instantaneous, .tolerance = 1e-4});
  SphereModes modes{2e-5, 2e-5, 1, 4};
  const GridShape shape = choose_grid(evolution, modes, 1).value_or(GridShape{});
  EXPECT_GT(shape.polar.graded, 0);
  modes.direction_factor = 2;
  EXPECT_EQ(choose_grid(evolution, modes, 3), scaled_shape(shape, 2));
  const std::atomic<bool> stop = true;
  EXPECT_FALSE(choose_grid(evolution, modes, 1, &stop));
}

TEST(Anisotropy, SaysWhereTheQuadrupoleIsLargestAndWhereItEnds) {
  // g (n_y^2 - 1/3), which dips below 1% once before it stays there.
  const std::array wavenumbers = {1.0, 2.0, 3.0, 4.0, 5.0, 6.0};
  const std::array g = {0.1, -0.4, 0.005, 0.02, 0.009, 0.001};
  const SphereGrid grid(0, scaled_shape(plain_shape(0), 3));
  std::vector<ShellSummary> shells;
  for (std::size_t i = 0; i < g.size(); ++i) {
    const MadeUpSky sky{[&](const Vec3& n) { return 7 * (1 + g[i] * (n[1] * n[1] - 1.0 / 3)); }};
    shells.push_back(summarise(grid, sky.expand(grid), {}, {}));
    shells.back().k = wavenumbers[i];
  }
  EXPECT_TRUE(close(summarise_anisotropy(shells).quadrupole.value, -0.4, 1e-12));
  EXPECT_EQ(describe(summarise_anisotropy(shells), true),
            (std::vector<std::string>{"The quadrupole of P_RR, over the run's range of k, is",
                                      "  largest at k = 2 / Mpc: g = -0.4 along y",
                                      "  below 1% from k = 5 / Mpc on"}));
  EXPECT_TRUE(std::isnan(summarise_anisotropy(std::span(shells).first(4)).quiet_above));
}

}  // namespace kasner::testing::directions
