#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "kasner/support/errors.hpp"
#include "marcher.hpp"
#include "run_tables.hpp"

namespace kasner {
namespace {

SimdTarget chosen_target(const EvolutionSettings& settings) {
  const SimdTarget widest = available_simd_targets().back();
  if (settings.simd && *settings.simd > widest) {
    throw InputError(fmt::format("this processor has no {}; its widest instruction set is {}",
                                 to_string(*settings.simd), to_string(widest)),
                     "solver.simd");
  }
  return settings.simd.value_or(widest);
}

const EvolutionSettings& checked(const EvolutionSettings& settings) {
  if (!(settings.tolerance >= tightest_tolerance && settings.tolerance <= loosest_tolerance)) {
    throw InputError(
        fmt::format("the tolerance must be from {} to {}", tightest_tolerance, loosest_tolerance),
        "solver.tolerance");
  }
  return settings;
}

}  // namespace

Evolution::Evolution(const Background& background, const EvolutionSettings& settings)
    : tables_(new Tables{background, checked(settings), chosen_target(settings),
                         LatePropagator(background), vacuum_sites(background)}) {}

const Background& Evolution::background() const { return tables_->background; }
const EvolutionSettings& Evolution::settings() const { return tables_->settings; }
SimdTarget Evolution::simd() const { return tables_->simd; }

void Evolution::check_wavenumber(double k) const {
  const auto refuse = [&](const std::string& reason) {
    throw InputError(fmt::format("the wavenumber {:.6g} {}", k, reason), "modes");
  };
  if (!(k >= 1e-100 && k <= 1e100)) refuse("is not between 1e-100 and 1e100");
  const double at_start = k * background().at(0).conformal_rate;
  const double deepest = k * tables_->sites.front().later_frequency;
  const double at_end = k * background().at(background().segments().back().end).conformal_rate;
  if (at_start < 1 / deepest_frequency) {
    refuse(
        fmt::format("starts at k/aH = {:.3g}, below the limit of {:g}; raise it, or check its "
                    "unit (1/Mpc with a pivot, Planck units without)",
                    at_start, 1 / deepest_frequency));
  }
  if (at_end > deepest_frequency) {
    refuse(fmt::format("ends at k/aH = {:.3g}, above the limit of {:g}; lower it", at_end,
                       deepest_frequency));
  }
  if (!settings().bridges && deepest > longest_direct_phase) {
    refuse(
        fmt::format("reaches k/aH = {:.3g}, above the limit of {:g} for direct integration; "
                    "lower it, or set solver.bridges = true",
                    deepest, longest_direct_phase));
  }
  if (settings().vacuum == Vacuum::instantaneous && deepest > deepest_frequency) {
    refuse(
        fmt::format("reaches k/aH = {:.3g}, above the limit of {:g} for the instantaneous "
                    "vacuum; use the adiabatic one, which equals it there",
                    deepest, deepest_frequency));
  }
}

}  // namespace kasner
