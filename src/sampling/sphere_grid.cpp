#include "kasner/sampling/sphere_grid.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "kasner/numerics/quadrature.hpp"
#include "kasner/numerics/spin_harmonics.hpp"

namespace kasner {
namespace {

bool is_sound(const AngleGrading& grading) {
  constexpr double most_points = 1e4;
  const auto is_width = [](double width) { return width >= 1e-30 && width <= 1; };
  return grading.points >= 1 && grading.points <= most_points &&
         grading.points == std::floor(grading.points) && grading.graded >= 0 &&
         grading.graded < 1 && is_width(grading.low_width) && is_width(grading.high_width);
}

/// The t of a graded angle, as a function of u = ln tan(angle), which has all its digits at both
/// ends.
class AngleMap {
 public:
  struct Point {
    double tangent;
    double slope;  ///< d angle / dt
  };

  explicit AngleMap(const AngleGrading& grading) : terms_{{0, 1 - grading.graded}} {
    // Each term spreads its points over about two units of u, so these merge into an even density.
    constexpr double widest_step = 0.5;
    const double lowest = std::log(grading.low_width);
    const double range = -std::log(grading.high_width) - lowest;
    const int count = static_cast<int>(range / widest_step) + 1;
    for (int i = 0; i < count; ++i) {
      terms_.push_back({lowest + range * (i + 0.5) / count, grading.graded / count});
    }
  }

  /// By Newton's method, which cannot overshoot in steps this short.
  [[nodiscard]] Point invert(double t) const {
    constexpr double longest_step = 0.5;
    constexpr double last_step = 1e-10;
    constexpr int most_steps = 200;
    double u = std::log(std::tan(t));
    for (int i = 0; i < most_steps; ++i) {
      const double step = (t - value(u)) / derivative(u);
      u += std::clamp(step, -longest_step, longest_step);
      if (std::abs(step) < last_step) break;
    }
    return {std::exp(u), 1 / (2 * std::cosh(u) * derivative(u))};
  }

 private:
  struct Term {
    double centre;  ///< ln w
    double share;
  };

  [[nodiscard]] double value(double u) const {
    double sum = 0;
    for (const auto& [centre, share] : terms_) sum += share * std::atan(std::exp(u - centre));
    return sum;
  }

  [[nodiscard]] double derivative(double u) const {
    double sum = 0;
    for (const auto& [centre, share] : terms_) sum += share / (2 * std::cosh(u - centre));
    return sum;
  }

  std::vector<Term> terms_;
};

/// Corrects weights that sum to about 1, so that the mean of functions[point][0] = 1 is 1 and those
/// of the other orthonormal functions vanish. An isotropic sky then has only monopoles.
void cancel_leaks(std::vector<double>& weights, const std::vector<std::vector<double>>& functions) {
  constexpr int sweeps = 6;  // each gains as many digits as the rule had
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t n = 0; n < functions.front().size(); ++n) {
      double leak = n == 0 ? -1 : 0;
      for (std::size_t i = 0; i < weights.size(); ++i) leak += weights[i] * functions[i][n];
      for (std::size_t i = 0; i < weights.size(); ++i) weights[i] *= 1 - leak * functions[i][n];
    }
  }
}

}  // namespace

std::vector<double> sphere_wavenumbers(const SphereModes& modes) {
  if (modes.k_count < 1) throw std::invalid_argument("a sphere needs k_count >= 1");
  std::vector<double> wavenumbers(modes.k_count, modes.k_min);
  const int last = modes.k_count - 1;
  const double log_range = std::log(modes.k_max) - std::log(modes.k_min);
  for (int i = 1; i < last; ++i) wavenumbers[i] *= std::exp(log_range * i / last);
  if (last > 0) wavenumbers[last] = modes.k_max;
  return wavenumbers;
}

GridShape plain_shape(int l_max) {
  if (l_max < 0) throw std::invalid_argument("a sphere needs l_max >= 0");
  // Parity empties every other degree of a spectrum, so a margin of four holds two that count.
  const int margin = std::max(4, l_max / 8);
  // The whole grid has 2 * side rings of 4 * side points, and is exact to degree 2 * side - 1.
  const int side = (l_max + margin) / 2 + 1;
  const AngleGrading plain{.points = static_cast<double>(side)};
  return {plain, plain};
}

GridShape scaled_shape(GridShape shape, double factor) {
  for (AngleGrading* angle : {&shape.polar, &shape.azimuth}) {
    angle->points = std::ceil(factor * angle->points);
  }
  return shape;
}

SphereGrid::SphereGrid(int l_max) : SphereGrid(l_max, plain_shape(l_max)) {}

SphereGrid::SphereGrid(const SphereModes& modes)
    : SphereGrid(modes.l_max, modes.grid.value_or(plain_shape(modes.l_max))) {}

SphereGrid::SphereGrid(int l_max, const GridShape& shape) : l_max_(l_max), shape_(shape) {
  const double fewest = plain_shape(l_max).polar.points;
  if (!is_sound(shape.polar) || !is_sound(shape.azimuth) ||
      std::min(shape.polar.points, shape.azimuth.points) < fewest) {
    throw std::invalid_argument("these numbers describe no grid of directions for this l_max");
  }
  const auto ring_count = static_cast<int>(shape.polar.points);
  const auto azimuth_count = static_cast<int>(shape.azimuth.points);
  const double azimuth_step = std::numbers::pi / (2 * azimuth_count);
  const QuadratureRule polar = gauss_legendre(2 * ring_count);
  for (int i = 0; i < ring_count; ++i) {
    const double z = -polar.nodes[i];
    rings_.push_back({z, std::sqrt((1 - z) * (1 + z)), polar.weights[i] * azimuth_step, z});
  }
  for (int i = 0; i < azimuth_count; ++i) azimuths_.push_back((i + 0.5) * azimuth_step);
  azimuth_weights_.assign(azimuth_count, 1);
  if (shape.polar.graded > 0) grade_rings();
  if (shape.azimuth.graded > 0) grade_azimuths();
}

void SphereGrid::grade_rings() {
  const AngleMap map(shape_.polar);
  const double azimuth_step = std::numbers::pi / (2 * shape_.azimuth.points);
  std::vector<double> weights;
  std::vector<std::vector<double>> polynomials;
  for (Ring& ring : rings_) {
    const auto [tangent, slope] = map.invert(std::atan2(ring.sin_theta, ring.cos_theta));
    const double cosine = 1 / std::hypot(1.0, tangent);
    weights.push_back(ring.weight / azimuth_step * slope * tangent * cosine / ring.sin_theta);
    ring.cos_theta = cosine;
    ring.sin_theta = tangent * cosine;
    sparseness_[0] = std::max(sparseness_[0], slope);
    const std::vector<double> harmonics = spin_harmonics(0, 0, exact_degree(), cosine);
    std::vector<double>& even = polynomials.emplace_back();
    for (int l = 0; l <= exact_degree(); l += 2) even.push_back(harmonics[l] / harmonics[0]);
  }
  cancel_leaks(weights, polynomials);
  for (std::size_t i = 0; i < rings_.size(); ++i) rings_[i].weight = weights[i] * azimuth_step;
}

void SphereGrid::grade_azimuths() {
  const AngleMap map(shape_.azimuth);
  std::vector<std::vector<double>> waves;
  for (std::size_t i = 0; i < azimuths_.size(); ++i) {
    const auto [tangent, slope] = map.invert(azimuths_[i]);
    azimuths_[i] = std::atan(tangent);
    azimuth_weights_[i] = slope / shape_.azimuth.points;
    sparseness_[1] = std::max(sparseness_[1], slope);
    std::vector<double>& even = waves.emplace_back(1, 1.0);
    for (int m = 2; m <= exact_degree(); m += 2) {
      even.push_back(std::numbers::sqrt2 * std::cos(m * azimuths_[i]));
    }
  }
  cancel_leaks(azimuth_weights_, waves);
  for (double& weight : azimuth_weights_) weight *= shape_.azimuth.points;
}

int SphereGrid::exact_degree() const {
  return 2 * static_cast<int>(plain_shape(l_max_).polar.points) - 1;
}

Vec3 SphereGrid::direction(std::size_t point) const {
  const Ring& ring = rings_.at(point / azimuths_.size());
  const double azimuth = azimuths_[point % azimuths_.size()];
  return {ring.sin_theta * std::cos(azimuth), ring.sin_theta * std::sin(azimuth), ring.cos_theta};
}

double SphereGrid::weight(std::size_t point) const {
  return rings_.at(point / azimuths_.size()).weight * azimuth_weights_[point % azimuths_.size()];
}

}  // namespace kasner
