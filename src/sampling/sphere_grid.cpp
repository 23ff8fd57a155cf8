#include "kasner/sampling/sphere_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "kasner/numerics/quadrature.hpp"

namespace kasner {

std::vector<double> sphere_wavenumbers(const SphereModes& modes) {
  if (modes.k_count < 1) throw std::invalid_argument("a sphere needs k_count >= 1");
  std::vector<double> wavenumbers(modes.k_count, modes.k_min);
  const int last = modes.k_count - 1;
  const double log_range = std::log(modes.k_max) - std::log(modes.k_min);
  for (int i = 1; i < last; ++i) wavenumbers[i] *= std::exp(log_range * i / last);
  if (last > 0) wavenumbers[last] = modes.k_max;
  return wavenumbers;
}

SphereGrid::SphereGrid(int l_max) : l_max_(l_max) {
  if (l_max < 0) throw std::invalid_argument("a sphere needs l_max >= 0");
  // Parity empties every other degree of a spectrum, so a margin of four holds two that count.
  const int margin = std::max(4, l_max / 8);
  // The whole grid has 2 * side rings of 4 * side points, and is exact to degree 2 * side - 1.
  const int side = (l_max + margin) / 2 + 1;
  const double azimuth_step = std::numbers::pi / (2 * side);
  const QuadratureRule polar = gauss_legendre(2 * side);
  for (int i = 0; i < side; ++i) {
    const double z = -polar.nodes[i];
    rings_.push_back({z, std::sqrt((1 - z) * (1 + z)), polar.weights[i] * azimuth_step});
    azimuths_.push_back((i + 0.5) * azimuth_step);
  }
}

int SphereGrid::exact_degree() const { return 2 * static_cast<int>(rings_.size()) - 1; }

Vec3 SphereGrid::direction(std::size_t point) const {
  const Ring& ring = rings_.at(point / azimuths_.size());
  const double azimuth = azimuths_[point % azimuths_.size()];
  return {ring.sin_theta * std::cos(azimuth), ring.sin_theta * std::sin(azimuth), ring.cos_theta};
}

double SphereGrid::weight(std::size_t point) const {
  return rings_.at(point / azimuths_.size()).weight;
}

}  // namespace kasner
