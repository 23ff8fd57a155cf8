#include "sky_quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "kasner/numerics/spin_harmonics.hpp"

namespace kasner::sky {
namespace {

constexpr double octant_area = std::numbers::pi / 2;

/// Adds one point to `count` terms of Legendre's series, by even and odd degree.
void add_ring(std::vector<std::vector<Complex>>& basis, int count, double cosine) {
  basis.resize(count);
  const std::vector<double> harmonics = spin_harmonics(0, 0, 2 * count - 1, cosine);
  for (int n = 0; n < count; ++n) {
    basis[n].push_back(Complex(harmonics[2 * n], harmonics[2 * n + 1]) / harmonics[0]);
  }
}

/// The same for Fourier's series.
void add_azimuth(std::vector<std::vector<Complex>>& basis, int count, double angle) {
  basis.resize(count);
  for (int n = 0; n < count; ++n) {
    basis[n].emplace_back(n == 0 ? 1 : std::numbers::sqrt2 * std::cos(2 * n * angle),
                          std::numbers::sqrt2 * std::sin(2 * (n + 1) * angle));
  }
}

/// The size of the term `beyond`, from those of a series whose last terms are aliased.
double extrapolate_terms(std::vector<double> terms, double beyond) {
  const std::size_t count = terms.size();
  for (std::size_t n = count - 1; n > 0; --n) terms[n - 1] = std::max(terms[n - 1], terms[n]);
  const std::size_t last = std::clamp<std::size_t>(3 * count / 4, 1, count - 2);
  if (terms[last] == 0) return 0;
  // A term and its alias cancel in part, by this much if the series does not decay at all.
  const auto size = [&](std::size_t n) {
    return terms[n] / std::cos(octant_area * static_cast<double>(n) / static_cast<double>(count));
  };
  const auto ratio = [&](double n) { return n / static_cast<double>(last); };
  double power = last == 1 ? 0 : std::numeric_limits<double>::infinity();
  for (const std::size_t earlier : {last / 2, 3 * last / 4}) {
    if (earlier == 0) continue;
    power = std::min(power, std::log(size(last) / size(earlier)) /
                                std::log(ratio(static_cast<double>(earlier))));
  }
  return size(last) * std::pow(ratio(beyond), -std::max(power, 0.0));
}

}  // namespace

Complex helicity_spectrum(const Mat3& power, std::size_t pair) {
  switch (pair) {
    case 0: return power[0][0];
    case 1: return (power[1][1] + power[2][2]) / 2;
    case 2: return Complex(power[0][1], power[0][2]) / std::numbers::sqrt2;
    default: return {(power[1][1] - power[2][2]) / 2, power[1][2]};
  }
}

bool is_isotropic(std::span<const Mat3> power) {
  const double scalar = power.front()[0][0];
  const double tensor = power.front()[1][1];
  const Mat3 diagonal = {{{scalar, 0, 0}, {0, tensor, 0}, {0, 0, tensor}}};
  return std::ranges::all_of(power, [&](const Mat3& spectrum) { return spectrum == diagonal; });
}

PairValues typical_sizes(double scalar, double tensor) {
  return {scalar, tensor, std::sqrt(scalar) * std::sqrt(tensor), tensor};
}

PairValues typical_sizes(const SphereGrid& grid, std::span<const Mat3> power) {
  double scalar = 0;
  double tensor = 0;
  for (std::size_t point = 0; point < power.size(); ++point) {
    const double weight = grid.weight(point);
    scalar += weight * helicity_spectrum(power[point], 0).real();
    tensor += weight * helicity_spectrum(power[point], 1).real();
  }
  return typical_sizes(scalar / octant_area, tensor / octant_area);
}

std::array<double, 2> power_weighted_means(const SphereGrid& grid, std::span<const Mat3> power,
                                           std::span<const double> values) {
  std::array<double, 2> means{};
  if (std::ranges::all_of(values, [](double value) { return value == 0; })) return means;
  for (std::size_t kind = 0; kind < means.size(); ++kind) {
    double total = 0;
    for (std::size_t point = 0; point < power.size(); ++point) {
      const double weight = grid.weight(point) * helicity_spectrum(power[point], kind).real();
      total += weight;
      means[kind] += weight * values[point];
    }
    means[kind] = total > 0 ? means[kind] / total : 0;
  }
  return means;
}

std::vector<Vec3> shell_modes(const SphereGrid& grid, double k) {
  std::vector<Vec3> modes;
  modes.reserve(grid.size());
  for (std::size_t point = 0; point < grid.size(); ++point) {
    const Vec3 n = grid.direction(point);
    modes.push_back({k * n[0], k * n[1], k * n[2]});
  }
  return modes;
}

AliasingEstimator::AliasingEstimator(const SphereGrid& grid) : grid_(grid), angles_{} {
  const int highest = grid.l_max() / 2;
  const int kept = std::max(highest + 1, 2);
  const auto rings = static_cast<int>(grid.rings().size());
  const auto azimuths = static_cast<int>(grid.azimuths().size());
  auto& [polar, azimuth] = angles_;
  for (const SphereGrid::Ring& ring : grid.rings()) {
    add_ring(polar.kept, kept, ring.cos_theta);
    add_ring(polar.series, rings, ring.node);
  }
  for (int i = 0; i < azimuths; ++i) {
    add_azimuth(azimuth.kept, kept, grid.azimuths()[i]);
    add_azimuth(azimuth.series, azimuths, octant_area * (i + 0.5) / azimuths);
  }
  polar.stride = azimuths;
  azimuth.stride = 1;
  polar.first_alias = 2 * rings - highest * grid.sparseness()[0];
  azimuth.first_alias = 2 * azimuths - highest * grid.sparseness()[1];
}

double AliasingEstimator::error_along(const Angle& angle, const Angle& across,
                                      std::span<const Complex> weighted) {
  const std::size_t count = angle.series.size();
  std::vector<double> terms(count);
  std::vector<Complex> line(count);
  for (const std::vector<Complex>& harmonic : across.kept) {
    for (std::size_t i = 0; i < count; ++i) {
      Complex sum = 0;
      for (std::size_t j = 0; j < harmonic.size(); ++j) {
        sum += partwise(harmonic[j], weighted[i * angle.stride + j * across.stride]);
      }
      line[i] = sum;
    }
    for (std::size_t n = count / 4; n < count; ++n) {
      Complex sum = 0;
      for (std::size_t i = 0; i < count; ++i) sum += partwise(angle.series[n][i], line[i]);
      terms[n] = std::max(terms[n], std::abs(sum.real()) + std::abs(sum.imag()));
    }
  }
  return extrapolate_terms(terms, std::max(angle.first_alias, static_cast<double>(count)));
}

std::array<PairValues, 2> AliasingEstimator::by_angle(std::span<const Mat3> power) const {
  std::array<PairValues, 2> errors{};
  if (is_isotropic(power)) return errors;

  const PairValues sizes = typical_sizes(grid_, power);
  std::vector<Complex> weighted(power.size());
  for (std::size_t pair = 0; pair < sizes.size(); ++pair) {
    if (!(sizes[pair] > 0)) {
      errors[0][pair] = errors[1][pair] = sizes[pair];  // zero or NaN
      continue;
    }
    // The grid has no error for a constant.
    const double mean = stored_spins[pair][0] == stored_spins[pair][1] ? 1 : 0;
    for (std::size_t point = 0; point < power.size(); ++point) {
      weighted[point] = (helicity_spectrum(power[point], pair) / sizes[pair] - mean) *
                        (grid_.weight(point) / octant_area);
    }
    errors[0][pair] = error_along(angles_[0], angles_[1], weighted);
    errors[1][pair] = error_along(angles_[1], angles_[0], weighted);
  }
  return errors;
}

PairValues AliasingEstimator::total(std::span<const Mat3> power) const {
  auto [sum, azimuth] = by_angle(power);
  for (std::size_t pair = 0; pair < sum.size(); ++pair) sum[pair] += azimuth[pair];
  return sum;
}

}  // namespace kasner::sky
