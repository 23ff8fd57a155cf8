#include "kasner/observables/headline.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "headline_estimates.hpp"
#include "kasner/observables/spectrum.hpp"
#include "kasner/sampling/sphere_grid.hpp"
#include "kasner/support/errors.hpp"

namespace kasner {
namespace {

using headline_detail::add_caveat;
using headline_detail::DirectionRule;
using headline_detail::sample_places;
using headline_detail::stencil_size;
using headline_detail::stencil_step;
using headline_detail::WeightedDirection;

constexpr double frozen_horizon_ratio = 1e-2;  // k / aH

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
  for (std::size_t i = 0; i < sample_places.size(); ++i) {
    const double k = stencil_wavenumber(headline.k, i);
    for (const DirectionRule* rule : {&fine, &coarse}) {
      for (const auto& [n, weight, squares] : *rule)
        modes.push_back({k * n[0], k * n[1], k * n[2]});
    }
  }
  const std::size_t on_grids = modes.size();
  modes.insert(modes.end(), {{headline.k, 0, 0}, {0, headline.k, 0}, {0, 0, headline.k}});

  const std::vector<ModeResult> results = ModeSolver(evolution, stop).solve(modes);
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

  const std::span<const Mat3> all = spectra;
  headline_detail::estimate(headline,
                            {fine, coarse, all.first(on_grids), all.subspan(on_grids),
                             evolution.settings().tolerance + ambiguity},
                            background.symmetry());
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
