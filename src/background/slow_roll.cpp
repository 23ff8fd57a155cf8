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

Wide steepness_of(const LocalPotential& v) { return std::abs(v.slope[0] / v.value[0]); }

/// By the slow-roll parameters epsilon_V and eta_V.
bool slow_roll_fails(const LocalPotential& v, Wide kappa) {
  return std::pow(steepness_of(v), 2) > kappa / 2 || std::abs(v.curvature[0]) > kappa * v.value[0];
}

/// Calls visit(phi, stride) along one slope of V, until that returns false or `to` is reached.
/// Returns the extremum at which the slope ends, if it gets there.
template <class Visit>
std::optional<Wide> follow_slope(const Potential& potential, Wide kappa, Wide from, Wide to,
                                 Visit visit) {
  const int direction = to < from ? -1 : 1;
  const int sense = direction * downhill_at(potential, from);
  Wide phi = from;
  for (int strides = 0; strides < most_strides && phi != to; ++strides) {
    auto stride = stride_from(potential, kappa, phi, direction, sense);
    if (!stride) {
      const auto [lower, upper] = potential.range();
      const bool has_turned = lower < phi && phi < upper &&
                              sense * direction * potential.expand(phi, direction).terms[1] > 0;
      return has_turned ? std::optional(phi) : std::nullopt;
    }
    if (direction * (stride->to - to) > 0) stride->to = to;
    if (!visit(phi, *stride)) break;
    // Strides close in on a zero of V' and never pass it.
    const Wide digit =
        std::numeric_limits<double>::epsilon() * std::max(std::abs(phi), std::abs(from));
    const bool has_stalled = stride->length < digit && stride->to != to;
    const LocalPotential::Terms& v = stride->local.value;
    if (has_stalled && !(std::abs(v[1]) < 32 * digit * std::abs(v[2]))) break;  // a pole of K, say
    phi = has_stalled ? phi + direction * 32 * digit : stride->to;
    if (direction * (phi - to) > 0) break;
  }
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
    const Wide steepness = steepness_of(v);
    if (v.value[0] < vanishing || (steepness < vanishing && v.curvature[0] > 0)) break;
    if (steepness < least_steepness) roll.flattest = roll.phi;
    least_steepness = std::min(least_steepness, steepness);
    if (slow_roll_fails(v, kappa) || roll.phi == goal) {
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

bool is_too_steep(const Potential& potential, Wide kappa, Wide phi) {
  const auto [lower, upper] = potential.range();
  return lower <= phi && phi <= upper &&
         std::pow(steepness_of(LocalPotential(potential.expand(phi))), 2) > 2 * kappa;
}

Terrain terrain_between(const Potential& potential, Wide kappa, Wide from, Wide to) {
  std::optional<Wide> first;
  Wide last = 0;
  Wide steepest = 0;
  const auto extremum = follow_slope(potential, kappa, from, to, [&](Wide, const Stride& stride) {
    last = steepness_of(stride.local);
    first = first.value_or(last);
    steepest = std::max(steepest, last);
    return true;
  });
  constexpr Wide plainly = 1.2L;
  return {extremum, steepest * steepest > 2 * kappa &&
                        steepest > plainly * std::max(first.value_or(0), last)};
}

std::optional<Wide> start_further_down(const Potential& potential, Wide kappa, Wide phi,
                                       Wide efolds, std::optional<double> target) {
  const int direction = downhill_at(potential, phi);
  const Wide goal = target ? *target : direction * std::numeric_limits<Wide>::infinity();
  if (direction * (goal - phi) <= 0) return std::nullopt;
  Wide gathered = 0;
  std::optional<Wide> end;
  follow_slope(potential, kappa, phi, goal, [&](Wide here, const Stride& stride) {
    if (slow_roll_fails(stride.local, kappa)) {
      if (gathered >= efolds) end = here;
      gathered = 0;
    } else {
      gathered += stride.efolds.at(stride.to - here);
      if (stride.to == goal && gathered >= efolds) end = goal;
    }
    return !end && stride.local.value[0] > vanishing;
  });
  return end ? std::optional(roll_by(potential, kappa, *end, -efolds)) : std::nullopt;
}

}  // namespace kasner::background_detail
