#include "bounce_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "field.hpp"
#include "initial_state.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace background_detail {
namespace {

/// The Barbero-Immirzi parameter gamma, for which lambda^2 = sqrt(3) gamma^3 kappa / 2.
constexpr Wide immirzi = 0.2375L;

Wide quantum_length(const Bounce& bounce, Wide kappa) {
  if (!bounce.critical_density)
    return std::sqrt(std::numbers::sqrt3_v<Wide> * immirzi * immirzi * immirzi * kappa / 2);
  if (!(*bounce.critical_density > 1e-200 && *bounce.critical_density < 1e200)) {
    throw InputError("the critical density must be positive (from 1e-200 to 1e200)",
                     "bounce.critical_density");
  }
  return std::sqrt(3 / (kappa * as_typed(*bounce.critical_density)));
}

/// At H = 0, the x_i = b_i - pi / 2 solve sin x_i = lambda sigma_i / (cos x_j + cos x_k). In the
/// |sin x_i| the right side is increasing and convex. So Newton's method climbs from zero to the
/// least solution, which is the branch that begins without shear; and if there is none, it meets a
/// Jacobian whose determinant is not positive, or a sine above 1.
std::optional<Vector3<Wide>> bounce_tilts(const Vector3<Wide>& shear, Wide length) {
  Vector3<Wide> sines{};
  for (bool is_last = false;;) {
    Vector3<Wide> cosines{};
    for (int i = 0; i < 3; ++i) cosines[i] = std::sqrt(1 - sines[i] * sines[i]);
    Vector3<Wide> misses{};
    Matrix3<Wide> jacobian{};  // by columns
    for (int i = 0; i < 3; ++i) {
      const Wide sum = cosines[(i + 1) % 3] + cosines[(i + 2) % 3];
      const Wide right = length * std::abs(shear[i]) / sum;
      misses[i] = right - sines[i];
      for (int j = 0; j < 3; ++j)
        jacobian[j][i] = i == j ? 1 : -right / sum * sines[j] / cosines[j];
    }
    const Wide determinant = dot(jacobian[0], cross(jacobian[1], jacobian[2]));
    if (!(determinant > 0)) return std::nullopt;
    if (is_last) break;
    for (int i = 0; i < 3; ++i)
      sines[i] += dot(misses, cross(jacobian[(i + 1) % 3], jacobian[(i + 2) % 3])) / determinant;
    is_last = dot(misses, misses) <= 1e-34L * dot(sines, sines);
  }
  const auto tilt = [&](int i) { return std::copysign(std::asin(sines[i]), shear[i]); };
  return Vector3<Wide>{tilt(0), tilt(1), tilt(2)};
}

Wide largest_shear_squared(double angle, Wide length) {
  Wide possible = 0;
  Wide impossible = 4 / (length * length);  // the largest at any angle is 27 / (8 lambda^2)
  for (int halving = 0; halving < 50; ++halving) {
    const Wide middle = (possible + impossible) / 2;
    (bounce_tilts(shear_at_angle(middle, angle), length) ? possible : impossible) = middle;
  }
  return possible;
}

/// To six digits, rounded down, so that the figure of a message can be typed in.
double rounded_down(Wide value) {
  const Wide unit = std::pow(10.0L, std::floor(std::log10(value)) - 5);
  return static_cast<double>(std::floor(value / unit) * unit);
}

void check_bounce(const Bounce& bounce) {
  if (!(bounce.shear_squared >= 0) || !std::isfinite(bounce.shear_angle)) {
    throw InputError("the shear needs a square that is not negative, and a finite angle",
                     "bounce.shear_squared");
  }
  if (std::abs(bounce.phi_dot_sign) != 1)
    throw InputError("the sign of phi_dot is 1 or -1", "bounce.phi_dot_sign");
}

}  // namespace

BounceState bounce_state(const Potential& potential, const Bounce& bounce, Units units, Wide phi) {
  check_bounce(bounce);
  const Wide kappa = kappa_in(units);
  const Wide length = quantum_length(bounce, kappa);
  Vector3<Wide> shear = shear_at_angle(as_typed(bounce.shear_squared), bounce.shear_angle);
  const BackgroundSymmetry symmetry = symmetrise(shear);
  std::optional<Vector3<Wide>> tilts = bounce_tilts(shear, length);
  if (!tilts) {
    // The largest shear itself, once rounded to a double, may lie just beyond the limit.
    for (Wide& component : shear) component *= 1 - 1e-14L;
    tilts = bounce_tilts(shear, length);
  }
  if (!tilts) {
    throw InputError(
        fmt::format("no bounce has so much shear: at this angle and critical density, sigma^2 is "
                    "at most {:.6g}; lower it",
                    rounded_down(largest_shear_squared(bounce.shear_angle, length))),
        "bounce.shear_squared");
  }
  Vector3<Wide> x = *tilts;
  if (const auto axis = symmetry.axis) x[(*axis + 1) % 3] = x[(*axis + 2) % 3];

  const Vector3<Wide> sines = {std::cos(x[0]), std::cos(x[1]), std::cos(x[2])};  // of the b_i
  const Wide density = dot(sines, {sines[1], sines[2], sines[0]}) / (kappa * length * length);
  const Wide value = potential_at_start(potential, phi, bounce.phi_dot_sign, "bounce.phi").value[0];
  if (value > density) {
    throw InputError(
        fmt::format("the potential energy, V = {:.6g}, is above the density of this bounce, "
                    "{:.6g}; start lower on the potential, and give V in Planck units, not in GeV",
                    static_cast<double>(value), static_cast<double>(density)),
        "bounce.phi");
  }
  const Wide mean = (x[0] + x[1] + x[2]) / 3;
  return {length,
          {.phi = phi,
           .velocity = bounce.phi_dot_sign * std::sqrt(2 * (density - value)),
           .gravity = std::numbers::pi_v<Wide> / 2 + mean},
          {x[0] - mean, x[1] - mean, x[2] - mean},
          symmetry};
}

}  // namespace background_detail

double largest_bounce_shear(const Bounce& bounce, Units units) {
  const auto length = background_detail::quantum_length(bounce, background_detail::kappa_in(units));
  return static_cast<double>(background_detail::largest_shear_squared(bounce.shear_angle, length));
}

}  // namespace kasner
