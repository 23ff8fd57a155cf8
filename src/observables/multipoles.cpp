#include "kasner/observables/multipoles.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "kasner/numerics/spin_harmonics.hpp"
#include "sky_quadrature.hpp"

namespace kasner {
namespace {

using sky::partwise;

constexpr double points_per_sample = 8;  // its mirror images

// The mirrors tie order -M to order M, and what is left of the harmonics is
//   (sY_LM + (-1)^L sY_L(-M)) / 2 = a_L(theta) cos(M phi) + i b_L(theta) sin(M phi).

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
    for (const double phi : grid.azimuths()) {
      waves_.push_back(std::polar(1.0, m * phi));
      weighted_waves_.push_back(grid.azimuth_weights()[waves_.size() - 1] * waves_.back());
    }
  }

  /// Their coefficients, by L, in the samples of one shell.
  [[nodiscard]] std::vector<double> project(std::span<const Complex> samples) const {
    std::vector<double> coefficients(pole_.size());
    std::size_t point = 0;
    for (std::size_t ring = 0; ring < rings_.size(); ++ring) {
      Complex fourier = 0;
      for (const Complex& wave : weighted_waves_) fourier += partwise(samples[point++], wave);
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
  std::vector<Complex> weighted_waves_;
};

/// sqrt(<P_ss> <P_s's'>), from the monopoles.
double typical_size(const Multipoles& multipoles, std::size_t pair) {
  const double to_mean = 1 / std::sqrt(4 * std::numbers::pi);
  return sky::typical_sizes(to_mean * multipoles(0, 0, 0, 0).real(),
                            to_mean * multipoles(2, 2, 0, 0).real())[pair];
}

/// Fills in one pair of every shell. The pairs with monopoles, which set the scale, come first.
void expand_pair(const SphereGrid& grid, std::size_t pair, std::span<const Mat3> power,
                 std::span<MultipoleShell> shells) {
  const int spin = stored_spins[pair][0];
  const int other_spin = stored_spins[pair][1];
  std::vector<Complex> samples;
  samples.reserve(power.size());
  for (const Mat3& spectrum : power) samples.push_back(sky::helicity_spectrum(spectrum, pair));
  std::vector<Complex> remainder = samples;  // in the end, the part beyond l_max
  const auto part = [&](std::vector<Complex>& all, std::size_t shell) {
    return std::span(all).subspan(shell * grid.size(), grid.size());
  };

  // Sharp peaks sit on the axes, where the grid has no points. The spare degrees tell of them.
  std::vector<Vec3> tail_on_axes(shells.size());

  for (int m = 0; m <= grid.exact_degree(); m += 2) {
    const FoldedHarmonics harmonics(grid, spin - other_spin, m);
    for (std::size_t shell = 0; shell < shells.size(); ++shell) {
      const auto coefficients = harmonics.project(part(samples, shell));
      harmonics.subtract(coefficients, part(remainder, shell));
      harmonics.add_tail_on_axes(coefficients, tail_on_axes[shell]);
      for (int l = m; l <= grid.l_max(); ++l) {
        shells[shell].multipoles.stored(pair, l, m) = coefficients[l];
      }
    }
  }

  for (std::size_t shell = 0; shell < shells.size(); ++shell) {
    const double size = typical_size(shells[shell].multipoles, pair);
    double square = std::numeric_limits<double>::quiet_NaN();
    for (const Complex& left : part(remainder, shell)) {
      square = std::fmax(square, std::norm(left / size));
    }
    for (const double tail : tail_on_axes[shell]) {
      square = std::fmax(square, (tail / size) * (tail / size));
    }
    shells[shell].truncation_errors[pair] = std::sqrt(square);
  }
}

/// MultipoleShell::quadrupole, over the scalar spectrum at each point.
std::vector<Vec3> quadrupole_weights(const SphereGrid& grid) {
  std::vector<Vec3> weights;
  for (std::size_t point = 0; point < grid.size(); ++point) {
    Vec3& weight = weights.emplace_back(grid.direction(point));
    for (double& n : weight) n = grid.weight(point) * sky::quadrupole_kernel(n * n);
  }
  return weights;
}

void expand_shells(const SphereGrid& grid, std::span<const Mat3> power,
                   std::span<MultipoleShell> shells) {
  for (std::size_t pair = 0; pair < stored_spins.size(); ++pair) {
    expand_pair(grid, pair, power, shells);
  }
  const sky::AliasingEstimator aliasing(grid);
  const std::vector<Vec3> weights = quadrupole_weights(grid);
  for (MultipoleShell& shell : shells) {
    const std::span<const Mat3> own = power.first(grid.size());
    power = power.subspan(grid.size());
    shell.truncation_error = largest_number(shell.truncation_errors);
    shell.multipole_errors = aliasing.total(own);
    const double total = typical_size(shell.multipoles, 0) * std::numbers::pi / 2;
    for (std::size_t point = 0; point < own.size(); ++point) {
      const double share = own[point][0][0] / total;
      for (int i = 0; i < 3; ++i) shell.quadrupole[i] += weights[point][i] * share;
    }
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
  std::vector<bool> isotropic;
  for (const double k : wavenumbers) {
    const std::span<const Mat3> own = power.subspan(shells.size() * grid.size(), grid.size());
    MultipoleShell& shell = shells.emplace_back(MultipoleShell{k, Multipoles(grid.l_max()), 0});
    isotropic.push_back(sky::is_isotropic(own));
    if (!isotropic.back()) continue;
    for (const std::size_t pair : {0, 1}) {
      shell.multipoles.stored(pair, 0, 0) =
          std::sqrt(4 * std::numbers::pi) * sky::helicity_spectrum(own.front(), pair).real();
    }
  }
  for (auto first = isotropic.begin(); first != isotropic.end();) {
    const auto end = std::find(first, isotropic.end(), true);
    const std::size_t offset = first - isotropic.begin();
    const std::size_t count = end - first;
    if (count > 0) {
      expand_shells(grid, power.subspan(offset * grid.size(), count * grid.size()),
                    std::span(shells).subspan(offset, count));
    }
    first = std::find(end, isotropic.end(), false);
  }
  return shells;
}

}  // namespace kasner
