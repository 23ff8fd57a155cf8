#include "kasner/observables/headline.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "headline_estimates.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

using headline_detail::add_caveat;
using headline_detail::HeadlineSampler;
using headline_detail::sample_places;
using headline_detail::SampledSphere;
using headline_detail::stencil_centre;
using headline_detail::stencil_size;
using headline_detail::stencil_step;

double stencil_wavenumber(double centre, std::size_t i) {
  return centre * std::exp(stencil_step * sample_places.at(i));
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

/// None if it has them.
std::optional<Evolution> with_bridges(const Evolution& evolution) {
  EvolutionSettings settings = evolution.settings();
  if (settings.bridges) return std::nullopt;
  settings.bridges = true;
  return Evolution(evolution.background(), settings);
}

std::vector<SampledSphere> stencil_spheres(HeadlineSampler& sampler, const Headline& headline,
                                           bool isotropic) {
  std::vector<double> wavenumbers;
  for (std::size_t i = 0; i < sample_places.size(); ++i) {
    wavenumbers.push_back(stencil_wavenumber(headline.k, i));
  }
  if (isotropic) return sampler.spheres(wavenumbers);
  // Nobody asked for the middle of the range, so it is not worth more than a caveat.
  const SampledSphere centre = sampler.first_sphere(headline.k, headline.at_pivot);
  wavenumbers.erase(wavenumbers.begin() + stencil_centre);
  std::vector<SampledSphere> spheres = sampler.spheres(wavenumbers);
  spheres.insert(spheres.begin() + stencil_centre, centre);
  return spheres;
}

/// Rounding is partly noise, so it may move a derivative in ln k as much as the amplitude.
void add_rounding(Headline& headline, const RoundingResponse& response) {
  headline.scalar_amplitude.error += response.scalar * headline.scalar_amplitude.value;
  headline.scalar_tilt.error += response.scalar;
  headline.running.error += response.scalar;
  headline.tensor_amplitude.error += response.tensor * headline.tensor_amplitude.value;
  headline.tensor_tilt.error += response.tensor;
  headline.tensor_ratio.error += (response.scalar + response.tensor) * headline.tensor_ratio.value;
}

/// Fills in a headline that knows its k.
void solve_headline(Headline& headline, const Evolution& evolution, const std::atomic<bool>* stop) {
  if (!stencil_in_reach(evolution, headline.k)) return add_caveat(headline, Caveat::unsolved);
  const Background& background = evolution.background();
  HeadlineSampler sampler(evolution, stop);
  const std::vector<SampledSphere> spheres =
      stencil_spheres(sampler, headline, background.symmetry().isotropic);
  add_caveat(headline, Caveat::ambiguous_vacuum, sampler.any_ambiguous());
  if (sampler.any_unsolved()) return add_caveat(headline, Caveat::unsolved);

  headline_detail::estimate(headline, spheres, sampler.noise(), background.symmetry());
  add_rounding(headline, background.rounding_response(headline.k));
  const BackgroundRow end = background.row(background.efolds());
  const double horizon_ratio =
      headline.k * background.wavenumber_scale() * std::exp(-end.efolds) / end.hubble;
  add_caveat(headline, Caveat::near_horizon, horizon_ratio > frozen_horizon_ratio);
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
  const std::optional<Evolution> bridged =
      headline.k > largest_wavenumber ? with_bridges(evolution) : std::nullopt;
  solve_headline(headline, bridged ? *bridged : evolution, stop);
  if (stop != nullptr && *stop) return std::nullopt;
  return headline;
}

double mean_scalar_power(const Evolution& evolution, double k, const std::atomic<bool>* stop) {
  const std::optional<Evolution> bridged = with_bridges(evolution);
  HeadlineSampler sampler(bridged ? *bridged : evolution, stop);
  const SampledSphere sphere = sampler.first_sphere(k, /*may_refine=*/true);
  return sphere.with_ridges.value_or(sphere.fine).scalar;
}

}  // namespace kasner
