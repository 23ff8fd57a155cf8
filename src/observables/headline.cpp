#include "kasner/observables/headline.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "kasner/observables/spectrum.hpp"
#include "kasner/sampling/sphere_grid.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

// Five wavenumbers, this far apart in ln k. Closer ones would bury a slow-roll running, about 6e-4,
// under the default tolerance.
constexpr double stencil_step = 0.25;
constexpr std::size_t stencil_size = 5;
constexpr std::size_t stencil_centre = 2;
using Stencil = std::array<double, stencil_size>;

/// A derivative with respect to ln k, by central differences of fourth and of second order.
struct DifferenceRule {
  Stencil weights;
  Stencil cruder_weights;
  double divisor;
};
constexpr DifferenceRule first_derivative = {
    {1, -8, 0, 8, -1}, {0, -6, 0, 6, 0}, 12 * stencil_step};
constexpr DifferenceRule second_derivative = {
    {-1, 16, -30, 16, -1}, {0, 12, -24, 12, 0}, 12 * stencil_step* stencil_step};

// Beyond these, on top of the errors of the modes, a result gets a caveat.
constexpr double smooth_tilt_error = 1e-4;
constexpr double smooth_running_error = 1e-4;
constexpr double resolved_mean_error = 1e-3;
constexpr double frozen_horizon_ratio = 1e-2;  // k / aH

struct WeightedDirection {
  Vec3 n;
  double weight;  ///< in the mean over directions
  Vec3 squares;   ///< n_i^2, averaged over the directions that this one stands for
};
using DirectionRule = std::vector<WeightedDirection>;

/// A quadrature for the mean over directions, less the directions that a symmetry makes equal.
DirectionRule direction_rule(const SphereGrid& grid, const BackgroundSymmetry& symmetry) {
  if (symmetry.isotropic) return {{{0, 0, 1}, 1, {1.0 / 3, 1.0 / 3, 1.0 / 3}}};
  DirectionRule rule;
  if (symmetry.axis) {
    for (const auto& ring : grid.rings()) {
      WeightedDirection& direction = rule.emplace_back(WeightedDirection{{}, ring.weight, {}});
      direction.n[*symmetry.axis] = ring.cos_theta;
      direction.n[(*symmetry.axis + 1) % 3] = ring.sin_theta;
      direction.squares.fill(ring.sin_theta * ring.sin_theta / 2);
      direction.squares[*symmetry.axis] = ring.cos_theta * ring.cos_theta;
    }
  } else {
    for (std::size_t point = 0; point < grid.size(); ++point) {
      const Vec3 n = grid.direction(point);
      rule.push_back({n, grid.weight(point), {n[0] * n[0], n[1] * n[1], n[2] * n[2]}});
    }
  }
  double total = 0;
  for (const auto& direction : rule) total += direction.weight;
  for (auto& direction : rule) direction.weight /= total;
  return rule;
}

/// What one quadrature makes of the spectra.
struct DirectionMeans {
  Stencil scalar{};
  Stencil tensor{};
  Vec3 quadrupole{};  ///< 3 Q_ii / 2 at the centre
};

/// `spectra` holds, for each wavenumber in turn, as many directions, this rule's from `first` on.
DirectionMeans direction_means(const DirectionRule& rule, std::span<const Mat3> spectra,
                               std::size_t first) {
  DirectionMeans means;
  const std::size_t stride = spectra.size() / stencil_size;
  for (std::size_t point = 0; point < rule.size(); ++point) {
    const WeightedDirection& direction = rule[point];
    for (std::size_t i = 0; i < stencil_size; ++i) {
      const Mat3& power = spectra[i * stride + first + point];
      means.scalar[i] += direction.weight * power[0][0];
      means.tensor[i] += direction.weight * (power[1][1] + power[2][2]);
    }
    // Q_ii = (15 / 2) <P (n_i^2 - 1/3)> / <P>
    const double scalar = spectra[stencil_centre * stride + first + point][0][0];
    for (int i = 0; i < 3; ++i) {
      means.quadrupole[i] +=
          45.0 / 4 * direction.weight * scalar * (direction.squares[i] - 1.0 / 3);
    }
  }
  for (double& entry : means.quadrupole) entry /= means.scalar[stencil_centre];
  return means;
}

double apply_to_log(const Stencil& weights, const Stencil& power) {
  double sum = 0;
  for (std::size_t i = 0; i < stencil_size; ++i) {
    sum += weights[i] * std::log(power[i] / power[stencil_centre]);
  }
  return sum;
}

/// Turns the means of a finer and a coarser quadrature into estimates, and notes what is rough.
struct Estimator {
  double noise;  ///< the relative error of one mode's spectrum
  bool rough_in_k = false;
  bool rough_in_direction = false;

  Estimate amplitude(const Stencil& fine, const Stencil& coarse) {
    const double value = fine[stencil_centre];
    const double angular = std::abs(coarse[stencil_centre] / value - 1);
    if (angular > resolved_mean_error + 2 * noise) rough_in_direction = true;
    return {value, value * (noise + angular)};
  }

  Estimate derivative(const DifferenceRule& rule, double smooth_error, const Stencil& fine,
                      const Stencil& coarse) {
    const double value = apply_to_log(rule.weights, fine) / rule.divisor;
    const double angular = std::abs(apply_to_log(rule.weights, coarse) / rule.divisor - value);
    const double radial = std::abs(apply_to_log(rule.cruder_weights, fine) / rule.divisor - value);
    double amplified = 0;
    for (const double weight : rule.weights) amplified += std::abs(weight) * noise / rule.divisor;
    if (radial > smooth_error + amplified) rough_in_k = true;
    return {value, amplified + angular + radial};
  }

  [[nodiscard]] Estimate quadrupole(double fine, double coarse) const {
    // (45 / 4) <|n_i^2 - 1/3|> is just under 3.
    return {fine, (3 + std::abs(fine)) * noise + std::abs(coarse - fine)};
  }
};

void add_caveat(Headline& headline, Caveat caveat, bool applies = true) {
  if (applies) headline.caveats |= static_cast<std::uint8_t>(caveat);
}

void estimate_quadrupole(Headline& headline, const Estimator& estimator, const Vec3& fine,
                         const Vec3& coarse, const BackgroundSymmetry& symmetry) {
  if (symmetry.isotropic) {
    headline.quadrupole = {0, 0};
    return;
  }
  const auto size = [](double entry) { return std::abs(entry); };
  const int largest = static_cast<int>(std::ranges::max_element(fine, {}, size) - fine.begin());
  const int axis = symmetry.axis.value_or(largest);
  const Estimate g = headline.quadrupole = estimator.quadrupole(fine[axis], coarse[axis]);
  if (std::abs(g.value) > g.error) headline.quadrupole_axis = axis;
  // 1 + g (n^2 - 1/3) = (1 - g / 3) (1 + g_* n^2), which needs power left on the equator.
  const double equator = 1 - g.value / 3;
  if (symmetry.axis && equator > g.error / 3) {
    headline.g_star = {g.value / equator, g.error / (equator * (equator - g.error / 3))};
  }
}

void estimate_all(Headline& headline, const DirectionMeans& fine, const DirectionMeans& coarse,
                  double noise, const BackgroundSymmetry& symmetry) {
  Estimator estimator{noise};
  const Estimate tensor = headline.tensor_amplitude =
      estimator.amplitude(fine.tensor, coarse.tensor);
  headline.tensor_tilt =
      estimator.derivative(first_derivative, smooth_tilt_error, fine.tensor, coarse.tensor);
  if (std::isfinite(fine.scalar[stencil_centre])) {
    const Estimate scalar = headline.scalar_amplitude =
        estimator.amplitude(fine.scalar, coarse.scalar);
    headline.scalar_tilt =
        estimator.derivative(first_derivative, smooth_tilt_error, fine.scalar, coarse.scalar);
    headline.scalar_tilt.value += 1;
    headline.running =
        estimator.derivative(second_derivative, smooth_running_error, fine.scalar, coarse.scalar);
    const double ratio = tensor.value / scalar.value;
    headline.tensor_ratio = {ratio,
                             ratio * (tensor.error / tensor.value + scalar.error / scalar.value)};
    estimate_quadrupole(headline, estimator, fine.quadrupole, coarse.quadrupole, symmetry);
  } else {
    add_caveat(headline, Caveat::no_curvature);
  }
  add_caveat(headline, Caveat::rough_in_k, estimator.rough_in_k);
  add_caveat(headline, Caveat::rough_in_direction, estimator.rough_in_direction);
}

double stencil_wavenumber(double centre, std::size_t i) {
  return centre * std::exp(stencil_step * (static_cast<double>(i) - stencil_centre));
}

bool stencil_in_reach(const Evolution& evolution, double centre) {
  try {
    evolution.check_wavenumber(stencil_wavenumber(centre, 0));
    evolution.check_wavenumber(stencil_wavenumber(centre, stencil_size - 1));
  } catch (const InputError&) {
    return false;
  }
  return true;
}

std::vector<ModeResult> solve_in_batches(const Evolution& evolution, std::span<const Vec3> modes,
                                         const std::atomic<bool>* stop) {
  ModeSolver solver(evolution, stop);
  std::vector<ModeResult> results;
  for (std::size_t first = 0; first < modes.size(); first += batch_capacity) {
    const auto batch =
        solver.solve(modes.subspan(first, std::min(batch_capacity, modes.size() - first)));
    results.insert(results.end(), batch.begin(), batch.end());
  }
  return results;
}

/// Fills in a headline that knows its k. False after a stop.
bool solve_headline(Headline& headline, const Evolution& evolution, const std::atomic<bool>* stop) {
  if (!stencil_in_reach(evolution, headline.k)) {
    add_caveat(headline, Caveat::unsolved);
    return true;
  }
  const Background& background = evolution.background();
  const DirectionRule fine = direction_rule(SphereGrid(2), background.symmetry());
  const DirectionRule coarse = direction_rule(SphereGrid(0), background.symmetry());
  std::vector<Vec3> modes;
  for (std::size_t i = 0; i < stencil_size; ++i) {
    const double k = stencil_wavenumber(headline.k, i);
    for (const DirectionRule* rule : {&fine, &coarse}) {
      for (const auto& [n, weight, squares] : *rule)
        modes.push_back({k * n[0], k * n[1], k * n[2]});
    }
  }

  const std::vector<ModeResult> results = solve_in_batches(evolution, modes, stop);
  std::vector<Mat3> spectra;
  double ambiguity = 0;
  for (std::size_t i = 0; i < modes.size(); ++i) {
    const ModeResult& result = results[i];
    if (result.status == ModeStatus::not_done) return false;
    add_caveat(headline, Caveat::unsolved, result.status == ModeStatus::failed);
    if (result.status == ModeStatus::ambiguous_vacuum) {
      add_caveat(headline, Caveat::ambiguous_vacuum);
      ambiguity = std::max(ambiguity, result.vacuum_ambiguity);
    }
    spectra.push_back(power_spectrum(background, modes[i], result.final.gamma));
  }
  if (headline.has(Caveat::unsolved)) return true;

  estimate_all(headline, direction_means(fine, spectra, 0),
               direction_means(coarse, spectra, fine.size()),
               evolution.settings().tolerance + ambiguity, background.symmetry());
  const BackgroundRow end = background.row(background.efolds());
  const double horizon_ratio =
      headline.k * background.wavenumber_scale() * std::exp(-end.efolds) / end.hubble;
  add_caveat(headline, Caveat::near_horizon, horizon_ratio > frozen_horizon_ratio);
  return true;
}

}  // namespace

std::optional<Headline> compute_headline(const Evolution& evolution, double smallest_wavenumber,
                                         double largest_wavenumber, const std::atomic<bool>* stop) {
  const std::optional<Pivot>& pivot = evolution.background().settings().pivot;
  Headline headline;
  headline.at_pivot = pivot.has_value();
  headline.k = pivot ? pivot->k : std::sqrt(smallest_wavenumber) * std::sqrt(largest_wavenumber);

  // Without bridges the cost grows with k, so a pivot far above the run's own modes could take
  // longer than all of them.
  std::optional<Evolution> bridged;
  if (!evolution.settings().bridges && headline.k > largest_wavenumber) {
    EvolutionSettings settings = evolution.settings();
    settings.bridges = true;
    bridged.emplace(evolution.background(), settings);
  }
  if (!solve_headline(headline, bridged ? *bridged : evolution, stop)) return std::nullopt;
  return headline;
}

}  // namespace kasner
