// The wavevectors of a sphere run: log-spaced |k| times a quadrature grid of directions.
#pragma once

#include <cstddef>
#include <vector>

#include "kasner/numerics/types.hpp"
#include "kasner/sampling/mode_settings.hpp"

namespace kasner {

/// k_count log-spaced |k|, ascending, with exactly k_min first and k_max last. A count of one gives
/// k_min alone.
std::vector<double> sphere_wavenumbers(const SphereModes& modes);

/// The open octant x, y, z > 0 of a grid that is Gauss-Legendre in cos(theta) and equally spaced in
/// phi. No point lies on a mirror plane, so each stands for eight points of the whole grid.
class SphereGrid {
 public:
  /// A circle of constant theta.
  struct Ring {
    double cos_theta;
    double sin_theta;
    double weight;  ///< the solid angle of each of its points; 4 pi in all over the eight octants
  };

  /// Needs l_max >= 0.
  explicit SphereGrid(int l_max);

  [[nodiscard]] int l_max() const { return l_max_; }
  /// The whole grid integrates the product of two harmonics of equal spin weight exactly if both
  /// have degree at most this. It is at least l_max + 4: the multipoles between the two show how
  /// much is lost by stopping at l_max.
  [[nodiscard]] int exact_degree() const;

  /// By ascending theta, from near the pole to near the equator.
  [[nodiscard]] const std::vector<Ring>& rings() const { return rings_; }
  /// The phi of the points on every ring, ascending: the midpoints of equal parts of (0, pi / 2).
  [[nodiscard]] const std::vector<double>& azimuths() const { return azimuths_; }

  /// Points are numbered ring * azimuths().size() + azimuth. Row i * size() + point of a sphere run
  /// is the i-th wavenumber times direction(point).
  [[nodiscard]] std::size_t size() const { return rings_.size() * azimuths_.size(); }
  [[nodiscard]] Vec3 direction(std::size_t point) const;
  [[nodiscard]] double weight(std::size_t point) const;

 private:
  int l_max_;
  std::vector<Ring> rings_;
  std::vector<double> azimuths_;
};

}  // namespace kasner
