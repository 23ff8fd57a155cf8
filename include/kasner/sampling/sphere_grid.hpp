// The wavevectors of a sphere run: log-spaced |k| times a quadrature grid of directions.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kasner/numerics/types.hpp"
#include "kasner/sampling/mode_settings.hpp"

namespace kasner {

/// k_count log-spaced |k|, ascending, with exactly k_min first and k_max last. A count of one gives
/// k_min alone.
std::vector<double> sphere_wavenumbers(const SphereModes& modes);

/// The fewest points that give the multipoles up to l_max of a smooth sky. None is graded.
GridShape plain_shape(int l_max);

/// With `factor` times the points along each angle, rounded up.
GridShape scaled_shape(GridShape shape, double factor);

/// The open octant x, y, z > 0 of a grid of rings and azimuths. No point lies on a mirror plane, so
/// each stands for eight points of the whole grid.
///
/// The plain grid is Gauss-Legendre in cos(theta) and equally spaced in phi. A graded one is the
/// plain grid in two other angles t, where
///   t(angle) = (1 - graded) angle + graded <atan(tan(angle) / w)>
/// and <> is a mean over ln w from low_width to 1 / high_width. Each term is the angle as it was
/// when the axes had the ratio w. The map is analytic and has the mirror symmetries, so the
/// quadrature still converges exponentially, and a ridge costs only the logarithm of its width.
class SphereGrid {
 public:
  /// A circle of constant theta.
  struct Ring {
    double cos_theta;
    double sin_theta;
    double weight;  ///< the mean solid angle of its points; 4 pi in all over the eight octants
    double node{};  ///< cos t
  };

  /// The plain grid. Needs l_max >= 0.
  explicit SphereGrid(int l_max);
  /// Throws std::invalid_argument for a shape that is no grid, as from a damaged file.
  SphereGrid(int l_max, const GridShape& shape);
  explicit SphereGrid(const SphereModes& modes);

  [[nodiscard]] int l_max() const { return l_max_; }
  [[nodiscard]] const GridShape& shape() const { return shape_; }
  /// The plain grid integrates the product of two harmonics of equal spin weight exactly if both
  /// have degree at most this; a graded one does if one is a constant, and else very nearly. It is
  /// at least l_max + 4: the multipoles between the two show how much is lost by stopping at l_max.
  [[nodiscard]] int exact_degree() const;

  /// By ascending theta, from near the pole to near the equator.
  [[nodiscard]] const std::vector<Ring>& rings() const { return rings_; }
  /// The phi of the points on every ring, ascending: the midpoints of equal steps in t.
  [[nodiscard]] const std::vector<double>& azimuths() const { return azimuths_; }
  /// The solid angle of each point of a ring, over Ring::weight.
  [[nodiscard]] const std::vector<double>& azimuth_weights() const { return azimuth_weights_; }
  /// The largest d angle / dt, for theta and for phi.
  [[nodiscard]] const std::array<double, 2>& sparseness() const { return sparseness_; }

  /// Points are numbered ring * azimuths().size() + azimuth. Row i * size() + point of a sphere run
  /// is the i-th wavenumber times direction(point).
  [[nodiscard]] std::size_t size() const { return rings_.size() * azimuths_.size(); }
  [[nodiscard]] Vec3 direction(std::size_t point) const;
  [[nodiscard]] double weight(std::size_t point) const;

 private:
  void grade_rings();
  void grade_azimuths();

  int l_max_;
  GridShape shape_;
  std::vector<Ring> rings_;
  std::vector<double> azimuths_;
  std::vector<double> azimuth_weights_;
  std::array<double, 2> sparseness_ = {1, 1};
};

}  // namespace kasner
