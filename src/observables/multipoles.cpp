#include "kasner/observables/multipoles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "kasner/numerics/spin_harmonics.hpp"

namespace kasner {
namespace {

constexpr double points_per_sample = 8;  // its mirror images

/// P_ss' from the spectrum of (R, h+, hx), for the pair stored_spins[pair].
Complex helicity_spectrum(const Mat3& power, std::size_t pair) {
  switch (pair) {
    case 0: return power[0][0];
    case 1: return (power[1][1] + power[2][2]) / 2;
    case 2: return Complex(power[0][1], power[0][2]) / std::numbers::sqrt2;
    default: return {(power[1][1] - power[2][2]) / 2, power[1][2]};
  }
}

// The mirrors tie order -M to order M, and what is left of the harmonics is
//   (sY_LM + (-1)^L sY_L(-M)) / 2 = a_L(theta) cos(M phi) + i b_L(theta) sin(M phi).
// So real and imaginary parts never mix. They travel as one Complex, multiplied part by part.
Complex partwise(Complex a, Complex b) { return {a.real() * b.real(), a.imag() * b.imag()}; }

/// (a_L, b_L) for L from 0 to l_max.
std::vector<Complex> polar_factors(int spin, int m, int l_max, double cos_theta) {
  const auto positive = spin_harmonics(spin, m, l_max, cos_theta);
  const auto negative = spin_harmonics(spin, -m, l_max, cos_theta);
  std::vector<Complex> factors(l_max + 1);
  for (int l = 0; l <= l_max; ++l) {
    const double mirrored = l % 2 == 0 ? negative[l] : -negative[l];
    factors[l] = {(positive[l] + mirrored) / 2, (positive[l] - mirrored) / 2};
  }
  return factors;
}

/// Those harmonics of one spin and order, at every degree that the grid resolves.
class FoldedHarmonics {
 public:
  FoldedHarmonics(const SphereGrid& grid, int spin, int m)
      : grid_(grid),
        m_(m),
        lowest_(std::max(spin, m)),
        copies_(m == 0 ? 1 : 2),
        pole_(polar_factors(spin, m, grid.exact_degree(), 1)),
        equator_(polar_factors(spin, m, grid.exact_degree(), 0)) {
    for (const auto& ring : grid.rings()) {
      rings_.push_back(polar_factors(spin, m, grid.exact_degree(), ring.cos_theta));
    }
    for (const double phi : grid.azimuths()) waves_.push_back(std::polar(1.0, m * phi));
  }

  /// Their coefficients, by L, in the samples of one shell.
  [[nodiscard]] std::vector<double> project(std::span<const Complex> samples) const {
    std::vector<double> coefficients(pole_.size());
    std::size_t point = 0;
    for (std::size_t ring = 0; ring < rings_.size(); ++ring) {
      Complex fourier = 0;
      for (const Complex& wave : waves_) fourier += partwise(samples[point++], wave);
      fourier *= points_per_sample * grid_.rings()[ring].weight;
      for (std::size_t l = lowest_; l < coefficients.size(); ++l) {
        const Complex term = partwise(fourier, rings_[ring][l]);
        coefficients[l] += term.real() + term.imag();
      }
    }
    return coefficients;
  }

  /// Takes their sum up to l_max away from the samples of one shell.
  void subtract(std::span<const double> coefficients, std::span<Complex> samples) const {
    std::size_t point = 0;
    for (const auto& polar : rings_) {
      Complex fourier = 0;
      for (int l = lowest_; l <= grid_.l_max(); ++l) fourier += coefficients[l] * polar[l];
      fourier *= copies_;
      for (const Complex& wave : waves_) samples[point++] -= partwise(fourier, wave);
    }
  }

  /// Adds their sum beyond l_max on the x, y and z axes, where sin(M phi) = 0.
  void add_tail_on_axes(std::span<const double> coefficients, Vec3& tail) const {
    for (std::size_t l = grid_.l_max() + 1; l < coefficients.size(); ++l) {
      const double on_x = copies_ * coefficients[l] * equator_[l].real();
      tail[0] += on_x;
      tail[1] += m_ % 4 == 0 ? on_x : -on_x;
      tail[2] += copies_ * coefficients[l] * pole_[l].real();
    }
  }

 private:
  const SphereGrid& grid_;
  int m_;
  int lowest_;     ///< the first L that exists
  double copies_;  ///< M and -M, or M = 0 alone
  std::vector<Complex> pole_;
  std::vector<Complex> equator_;
  std::vector<std::vector<Complex>> rings_;
  std::vector<Complex> waves_;  ///< (cos M phi, sin M phi) at each azimuth
};

/// sqrt(<P_ss> <P_s's'>), from the monopoles.
double typical_size(const Multipoles& multipoles, int spin, int other_spin) {
  return std::sqrt(multipoles(spin, spin, 0, 0).real()) *
         std::sqrt(multipoles(other_spin, other_spin, 0, 0).real() / (4 * std::numbers::pi));
}

/// Fills in one pair of every shell. The pairs with monopoles, which set the scale, come first.
void expand_pair(const SphereGrid& grid, std::size_t pair, std::span<const Mat3> power,
                 std::span<MultipoleShell> shells) {
  const int spin = stored_spins[pair][0];
  const int other_spin = stored_spins[pair][1];
  // Orders are orthogonal on the grid, so each can be taken away as soon as it is known. What is
  // left in the end is the part beyond l_max.
  std::vector<Complex> remainder;
  remainder.reserve(power.size());
  for (const Mat3& spectrum : power) remainder.push_back(helicity_spectrum(spectrum, pair));
  const auto samples = [&](std::size_t shell) {
    return std::span(remainder).subspan(shell * grid.size(), grid.size());
  };

  // Sharp peaks sit on the axes, where the grid has no points. The spare degrees tell of them.
  std::vector<Vec3> tail_on_axes(shells.size());

  for (int m = 0; m <= grid.exact_degree(); m += 2) {
    const FoldedHarmonics harmonics(grid, spin - other_spin, m);
    for (std::size_t shell = 0; shell < shells.size(); ++shell) {
      const auto coefficients = harmonics.project(samples(shell));
      harmonics.subtract(coefficients, samples(shell));
      harmonics.add_tail_on_axes(coefficients, tail_on_axes[shell]);
      for (int l = m; l <= grid.l_max(); ++l) {
        shells[shell].multipoles.stored(pair, l, m) = coefficients[l];
      }
    }
  }

  for (std::size_t shell = 0; shell < shells.size(); ++shell) {
    const double size = typical_size(shells[shell].multipoles, spin, other_spin);
    double& error = shells[shell].truncation_error;
    for (const Complex& left : samples(shell)) {
      error = std::fmax(error, std::sqrt(std::norm(left / size)));
    }
    for (const double tail : tail_on_axes[shell]) error = std::fmax(error, std::abs(tail / size));
  }
}

}  // namespace

Multipoles::Multipoles(int l_max) : l_max_(l_max) {
  if (l_max < 0) throw std::invalid_argument("Multipoles needs l_max >= 0");
  values_.resize(index(stored_spins.size(), 0, 0));
}

Complex Multipoles::operator()(int spin, int other_spin, int l, int m) const {
  if (m % 2 != 0) return 0;
  const int weight = spin - other_spin;
  const std::size_t diagonal_pair = spin == 0 ? 0 : 1;
  const std::size_t pair = weight == 0 ? diagonal_pair : 1 + std::abs(weight) / 2;
  const double value = values_[index(pair, l, std::abs(m))];
  const bool mirrored = (m < 0) != (weight < 0);
  return mirrored && l % 2 != 0 ? -value : value;
}

std::vector<MultipoleShell> expand_in_multipoles(const SphereGrid& grid,
                                                 std::span<const double> wavenumbers,
                                                 std::span<const Mat3> power) {
  if (power.size() != wavenumbers.size() * grid.size()) {
    throw std::invalid_argument("expand_in_multipoles needs a spectrum at every grid point");
  }
  std::vector<MultipoleShell> shells;
  shells.reserve(wavenumbers.size());
  for (const double k : wavenumbers) {
    shells.push_back({k, Multipoles(grid.l_max()), std::numeric_limits<double>::quiet_NaN()});
  }
  for (std::size_t pair = 0; pair < stored_spins.size(); ++pair) {
    expand_pair(grid, pair, power, shells);
  }
  return shells;
}

std::vector<std::string> truncation_warnings(int l_max, std::span<const ShellAccuracy> shells,
                                             double tolerance) {
  // The solver's own error is rough in angle too, and no l_max takes it away.
  const double allowed = std::max(1e-3, 4 * tolerance);
  std::vector<std::string> warnings;
  for (const bool ambiguous : {false, true}) {
    std::vector<ShellAccuracy> poor;
    for (const ShellAccuracy& shell : shells) {
      const double error = shell.truncation_error;
      if (error > allowed && (shell.vacuum_ambiguity >= std::min(error, 1.0)) == ambiguous) {
        poor.push_back(shell);
      }
    }
    if (poor.empty()) continue;
    const ShellAccuracy worst = std::ranges::max(poor, {}, &ShellAccuracy::truncation_error);
    warnings.push_back(fmt::format(
        "the multipoles up to L = {} have truncation errors above {:g} at {} of {} wavenumbers, "
        "from k = {:.3g} to {:.3g}, the worst {:.2g} at k = {:.3g}; {}",
        l_max, allowed, poor.size(), shells.size(), poor.front().k, poor.back().k,
        worst.truncation_error, worst.k,
        ambiguous ? "the vacuum there is ambiguous by as much and can jump with direction, so "
                    "raising modes.l_max may not help"
                  : "raise modes.l_max"));
  }
  return warnings;
}

}  // namespace kasner
