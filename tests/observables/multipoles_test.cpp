#include "kasner/observables/multipoles.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>
#include <numbers>

#include "kasner/numerics/quadrature.hpp"
#include "kasner/numerics/spin_harmonics.hpp"
#include "support/compare.hpp"
#include "support/goldberg_harmonic.hpp"

namespace kasner::testing::multipoles {

using std::numbers::pi;
using SkySpectrum = std::function<Mat3(double theta, double phi)>;

Vec3 direction(double theta, double phi) {
  return {std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta)};
}

/// A spectrum of degree 8 with the mirror symmetries and no others, made of diagonal tensors as
/// seen from the frame of each direction. It holds on the whole sphere, with no signs put in.
Mat3 triaxial_spectrum(double theta, double phi) {
  const Vec3 n = direction(theta, phi);
  const Vec3 e2 = {-std::sin(phi), std::cos(phi), 0};
  const Vec3 e1 = cross(e2, n);
  Mat3 power = {{{1, 0, 0}, {0, 0.5, 0}, {0, 0, 0.5}}};
  for (const Vec3& tensor : {Vec3{0.9, -0.2, -0.7}, Vec3{0.1, 0.8, -0.4}}) {
    const auto form = [&](const Vec3& a, const Vec3& b) {
      return tensor[0] * a[0] * b[0] + tensor[1] * a[1] * b[1] + tensor[2] * a[2] * b[2];
    };
    const double weight = 0.3 + n[0] * n[0];
    const Vec3 x = {1 + form(n, n), weight * (form(e1, e1) - form(e2, e2)),
                    weight * 2 * form(e1, e2)};
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) power[i][j] += x[i] * x[j];
    }
  }
  return power;
}

/// P_ss' straight from X_0 = R and X_+-2 = (h+ +- i hx) / sqrt(2).
Complex in_helicity_basis(const Mat3& power, int spin, int other_spin) {
  const auto row = [](int s) {
    const double norm = 1 / std::numbers::sqrt2;
    return s == 0 ? Vector3<Complex>{1, 0, 0} : Vector3<Complex>{0, norm, Complex(0, norm * s / 2)};
  };
  Complex sum = 0;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) sum += row(spin)[i] * power[i][j] * std::conj(row(other_spin)[j]);
  }
  return sum;
}

std::vector<Mat3> sampled(const SphereGrid& grid, const SkySpectrum& spectrum) {
  std::vector<Mat3> power;
  for (const auto& ring : grid.rings()) {
    for (const double phi : grid.azimuths())
      power.push_back(spectrum(std::acos(ring.cos_theta), phi));
  }
  return power;
}

MultipoleShell expanded(int l_max, const SkySpectrum& spectrum) {
  const SphereGrid grid(l_max);
  return expand_in_multipoles(grid, std::array{1.0}, sampled(grid, spectrum))[0];
}

/// Calls `visit(s, s', L, M)` for every coefficient.
void for_each_multipole(int l_max, const std::function<void(int, int, int, int)>& visit) {
  for (const int spin : helicity_spins) {
    for (const int other_spin : helicity_spins) {
      for (int l = 0; l <= l_max; ++l) {
        for (int m = -l; m <= l; ++m) visit(spin, other_spin, l, m);
      }
    }
  }
}

Complex rebuilt(const Multipoles& multipoles, int spin, int other_spin, double theta, double phi) {
  Complex sum = 0;
  for (int m = -multipoles.l_max(); m <= multipoles.l_max(); ++m) {
    const auto harmonics =
        spin_harmonics(spin - other_spin, m, multipoles.l_max(), std::cos(theta));
    for (int l = std::abs(m); l <= multipoles.l_max(); ++l) {
      sum += multipoles(spin, other_spin, l, m) * harmonics[l] * std::polar(1.0, m * phi);
    }
  }
  return sum;
}

// The sum knows of no symmetry, so this also tests every selection rule that the class assumes.
TEST(Multipoles, MatchBruteForceOverTheWholeSphere) {
  const int l_max = 7;
  const Multipoles multipoles = expanded(l_max, triaxial_spectrum).multipoles;
  const QuadratureRule polar = gauss_legendre(9);
  const int azimuths = 17;
  for_each_multipole(l_max, [&](int spin, int other_spin, int l, int m) {
    Complex sum = 0;
    for (std::size_t i = 0; i < polar.nodes.size(); ++i) {
      const double theta = std::acos(polar.nodes[i]);
      const Complex harmonic = goldberg_harmonic(spin - other_spin, l, m, theta, 0);
      for (int j = 0; j < azimuths; ++j) {
        const double phi = 0.1 + 2 * pi * j / azimuths;
        sum += polar.weights[i] * 2 * pi / azimuths *
               std::conj(harmonic * std::polar(1.0, m * phi)) *
               in_helicity_basis(triaxial_spectrum(theta, phi), spin, other_spin);
      }
    }
    EXPECT_TRUE(within(multipoles(spin, other_spin, l, m), sum, 1e-12))
        << spin << ' ' << other_spin << ' ' << l << ' ' << m;
  });
  EXPECT_GT(std::abs(multipoles(2, 0, 3, 2)), 1e-2) << "the case must have odd L";
  EXPECT_GT(std::abs(multipoles(2, -2, 5, 2)), 1e-2);
}

TEST(Multipoles, MatchClosedFormsAndHaveOnlyOrderZeroAboutZ) {
  const double g_star = 0.3;
  const Multipoles multipoles =
      expanded(10, [&](double theta, double) {
        const double s = std::pow(std::sin(theta), 2);
        return Mat3{{{1 + g_star * (1 - s), s, 0}, {s, 2 + s * s, 0}, {0, 0, 2 - s * s}}};
      }).multipoles;
  for_each_multipole(10, [&](int spin, int other_spin, int l, int m) {
    const int weight = std::abs(spin - other_spin);
    double expected = 0;
    if (m == 0 && weight == 0 && l == 0) {
      expected = std::sqrt(4 * pi) * (spin == 0 ? 1 + g_star / 3 : 2);
    } else if (m == 0 && weight == 0 && l == 2 && spin == 0) {
      expected = g_star * std::sqrt(16 * pi / 45);
    } else if (m == 0 && weight == 2 && l == 2) {
      expected = std::sqrt(16 * pi / 15);  // 2Y_20 = sqrt(15 / 32 pi) sin^2
    } else if (m == 0 && weight == 4 && l == 4) {
      expected = std::sqrt(512 * pi / 315);  // 4Y_40 = sqrt(315 / 512 pi) sin^4
    }
    EXPECT_TRUE(within(multipoles(spin, other_spin, l, m), expected, 1e-13))
        << spin << ' ' << other_spin << ' ' << l << ' ' << m;
  });
}

TEST(Multipoles, RebuildTheSpectraOffTheGridAndInOtherOctants) {
  for (const int l_max : {8, 13, 128}) {
    const MultipoleShell shell = expanded(l_max, triaxial_spectrum);
    EXPECT_LT(shell.truncation_error, 1e-11);
    for (const auto& [theta, phi] : {std::pair{0.7, 0.3}, {2.5, 2.0}, {1.1, -0.8}, {0.0, 0.0}}) {
      for (const int spin : helicity_spins) {
        for (const int other : helicity_spins) {
          EXPECT_TRUE(within(rebuilt(shell.multipoles, spin, other, theta, phi),
                             in_helicity_basis(triaxial_spectrum(theta, phi), spin, other), 1e-10));
        }
      }
    }
  }
}

TEST(Multipoles, TruncationErrorIsCloseToTheTrueOneAtAPeak) {
  for (const auto& [theta, phi] : {std::pair{pi / 2, 0.0}, {pi / 2, pi / 2}, {0.0, 0.0}}) {
    const Vec3 axis = direction(theta, phi);
    const auto peaked = [&](double polar, double azimuth) {
      const double cosine = dot(axis, direction(polar, azimuth));
      return Mat3{{{1 + std::exp(30 * (cosine * cosine - 1)), 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    };
    for (const int l_max : {8, 16, 25, 40}) {
      const MultipoleShell shell = expanded(l_max, peaked);
      const double mean = shell.multipoles(0, 0, 0, 0).real() / std::sqrt(4 * pi);
      const double error = std::abs(rebuilt(shell.multipoles, 0, 0, theta, phi) - 2.0) / mean;
      EXPECT_GT(shell.truncation_error, error / 3) << l_max;
      EXPECT_LT(shell.truncation_error, error * 2) << l_max;
    }
  }
}

TEST(Multipoles, NaNSpoilsOnlyWhatDependsOnIt) {
  const SphereGrid grid(8);
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const std::vector<Mat3> good = sampled(grid, triaxial_spectrum);
  std::vector<Mat3> power = good;
  power[3].fill({nan, nan, nan});  // a failed mode in the first shell
  for (Mat3 spectrum : good) {     // no R in the second
    for (int i = 0; i < 3; ++i) spectrum[0][i] = spectrum[i][0] = nan;
    power.push_back(spectrum);
  }
  power.insert(power.end(), good.begin(), good.end());

  const auto shells = expand_in_multipoles(grid, std::array{1.0, 2.0, 3.0}, power);
  const Multipoles alone = expanded(8, triaxial_spectrum).multipoles;
  EXPECT_TRUE(std::isnan(shells[0].truncation_error));
  EXPECT_TRUE(std::isnan(shells[0].multipoles(2, 2, 0, 0).real()));
  EXPECT_TRUE(std::isnan(shells[1].multipoles(0, 2, 2, 0).real()));
  EXPECT_EQ(shells[1].multipoles(2, -2, 4, 2), alone(2, -2, 4, 2));
  EXPECT_LT(shells[1].truncation_error, 1e-12);
  EXPECT_EQ(shells[2].k, 3);
  EXPECT_TRUE(std::ranges::equal(shells[2].multipoles.values(), alone.values()));
}

TEST(Multipoles, WarningsAskForAHigherDegreeOnlyWhereThatHelps) {
  const std::vector<ShellAccuracy> shells = {{0.5, 2.5, 1},
                                             {1, 2e-3, 1e-4},
                                             {2, 3e-3, 0},
                                             {3, std::numeric_limits<double>::quiet_NaN(), 0},
                                             {4, 1e-5, 0}};
  const auto warnings = truncation_warnings(8, shells, 1e-6);
  ASSERT_EQ(warnings.size(), 2U);
  EXPECT_TRUE(warnings[0].ends_with(
      "2 of 5 wavenumbers, from k = 1 to 2, the worst 0.003 at k = 2; raise modes.l_max"))
      << warnings[0];
  EXPECT_NE(warnings[1].find("2.5 at k = 0.5; the vacuum"), std::string::npos) << warnings[1];
  EXPECT_EQ(truncation_warnings(8, shells, 1e-3).size(), 1U);
}

}  // namespace kasner::testing::multipoles
