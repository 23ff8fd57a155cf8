#include "slow_roll.hpp"

#include "field.hpp"
#include "kasner/support/errors.hpp"
#include "taylor_step.hpp"

namespace kasner::background_detail {
namespace {

/// A plateau takes a few strides for each unit of phi, and a wiggle a few for each radian.
constexpr int most_strides = 100000;
/// A field that rolls on to a V, or a |V' / V|, as small as this will never stop inflating.
constexpr Wide vanishing = 1e-280L;

struct Stride {
  Stride(const PotentialExpansion& expansion, Wide kappa) : local(expansion) {
    const auto& weight = local.inverse_root;
    const LocalPotential::Terms rate =
        -kappa * local.value / (weight ? *weight * local.slope : local.slope);
    efolds = integral(rate);
    length = std::min(expansion.clear_distance, 2 * std::abs(local.value[0] / local.value[1]));
    for (const int n : {1, 2, 3, 12, 13}) {
      if (rate[n] != 0)
        length = std::min(length, 0.4L * std::pow(std::abs(rate[0] / rate[n]), 1.0L / n));
    }
  }

  LocalPotential local;
  LocalPotential::Terms efolds;  ///< in the change of phi
  Wide length;                   ///< how far that holds
  Wide to = 0;                   ///< phi at its end
};

/// None where the field cannot roll on in that direction. `sense` is 1 downhill and -1 uphill.
std::optional<Stride> stride_from(const Potential& potential, Wide kappa, Wide phi, int direction,
                                  int sense) {
  try {
    const PotentialExpansion expansion = potential.expand(phi, direction);
    Stride stride(expansion, kappa);
    stride.to = std::clamp(phi + direction * stride.length, expansion.lower, expansion.upper);
    if (expansion.terms[0] > 0 && sense * direction * expansion.terms[1] < 0 && stride.to != phi &&
        std::isfinite(stride.efolds.at(stride.to - phi))) {
      return stride;
    }
  } catch (const InputError&) {
    // The end of a table.
  }
  return std::nullopt;
}

/// How far off a minimum with V > 0 is, if it is so near that V is a parabola about it.
std::optional<Wide> distance_to_minimum(const LocalPotential::Terms& v) {
  if (v[2] > 0 && std::abs(v[1] * v[3]) < 0.01L * v[2] * v[2] && v[1] * v[1] < 0.01L * v[0] * v[2])
    return std::abs(v[1] / (2 * v[2]));
  return std::nullopt;
}

}  // namespace

int downhill_at(const Potential& potential, Wide phi) {
  return expand_ahead(potential, phi, 0).terms[1] > 0 ? -1 : 1;
}

Roll roll_down(const Potential& potential, Wide kappa, Wide phi, std::optional<double> target) {
  const int direction = downhill_at(potential, phi);
  const Wide goal = target && direction * (*target - phi) >= 0
                        ? *target
                        : direction * std::numeric_limits<Wide>::infinity();
  Roll roll = {Roll::End::unknown, phi, 0, phi};
  Wide least_steepness = std::numeric_limits<Wide>::infinity();
  for (int strides = 0; strides < most_strides; ++strides) {
    const auto stride = stride_from(potential, kappa, roll.phi, direction, 1);
    if (!stride) break;
    const LocalPotential& v = stride->local;
    const Wide steepness = std::abs(v.slope[0] / v.value[0]);
    if (v.value[0] < vanishing || (steepness < vanishing && v.curvature[0] > 0)) break;
    if (steepness < least_steepness) roll.flattest = roll.phi;
    least_steepness = std::min(least_steepness, steepness);
    // The slow-roll parameters epsilon_V and eta_V.
    if (steepness * steepness > kappa / 2 || std::abs(v.curvature[0]) > kappa * v.value[0] ||
        roll.phi == goal) {
      roll.end = Roll::End::arrived;
      break;
    }
    const auto distance = distance_to_minimum(v.value);
    if (distance && std::abs(goal - roll.phi) >= *distance) {
      roll.end = Roll::End::stalled;
      roll.phi += direction * *distance;
      break;
    }
    const Wide to = direction > 0 ? std::min(stride->to, goal) : std::max(stride->to, goal);
    roll.efolds += stride->efolds.at(to - roll.phi);
    roll.phi = to;
  }
  return roll;
}

Wide roll_by(const Potential& potential, Wide kappa, Wide phi, Wide efolds) {
  const int sense = efolds < 0 ? -1 : 1;
  const int direction = sense * downhill_at(potential, phi);
  Wide left = std::abs(efolds);
  Wide last_good = phi;
  for (int strides = 0; strides < most_strides; ++strides) {
    const auto stride = stride_from(potential, kappa, phi, direction, sense);
    if (!stride) break;
    const Wide way = stride->to - phi;
    const auto spent = [&](double share) { return sense * stride->efolds.at(share * way); };
    if (const auto share = first_point(0, 1, 1, [&](double s) { return spent(s) >= left; }))
      return phi + *share * way;
    left -= spent(1);
    last_good = phi + 0.999L * way;
    phi = stride->to;
  }
  return last_good;
}

}  // namespace kasner::background_detail
