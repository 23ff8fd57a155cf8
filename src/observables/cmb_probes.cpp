// Extra modes between the shells. The shells alone cannot show what the spectra do there: an
// oscillation that keeps step with them looks smooth.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "cmb_stages.hpp"
#include "kasner/observables/spectrum.hpp"

namespace kasner::cmb {
namespace {

/// The largest error of an entry, relative to the mean spectra. NaN if the ray has any.
double interpolation_miss(std::span<const MultipoleShell> shells, const SampleRay& ray, double k,
                          const Mat3& solved) {
  const Stencil stencil = stencil_at(shells, k);
  const MultipoleShell& neighbour = shells[stencil_at(shells, k, 2).first];
  const auto size = [&](int field) { return std::sqrt(mean_power(neighbour, field == 0 ? 0 : 2)); };
  double largest = 0;
  for (int m = 0; m < 3; ++m) {
    for (int n = m; n < 3; ++n) {
      double miss = -solved[m][n];
      for (int i = 0; i < Stencil::widest; ++i) {
        miss += stencil.weights[i] * ray.power[stencil.first + i][m][n];
      }
      if (std::isnan(miss)) return miss;
      if (size(m) * size(n) > 0) largest = std::max(largest, std::abs(miss) / (size(m) * size(n)));
    }
  }
  return largest;
}

}  // namespace

std::vector<double> probe_intervals(const PrimordialSpectra& spectra, const Evolution& evolution) {
  const auto& shells = spectra.shells;
  const auto ray_of = [&](std::size_t i) -> const SampleRay& {
    return spectra.rays[i % spectra.rays.size()];
  };
  std::vector<double> errors(shells.size() - 1);
  if (spectra.rays.empty()) return errors;
  std::vector<Vec3> probes;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    // Multiples of the golden ratio keep step with no period.
    const double place = 0.2 + 0.6 * std::fmod(static_cast<double>(i) * std::numbers::phi, 1.0);
    const double k = shells[i].k * std::pow(shells[i + 1].k / shells[i].k, place);
    const Vec3& n = ray_of(i).direction;
    probes.push_back({k * n[0], k * n[1], k * n[2]});
  }
  const std::vector<ModeResult> results = ModeSolver(evolution).solve(probes);
  const double solver_error = 3 * evolution.settings().tolerance;  // of the probe and the shells
  for (std::size_t i = 0; i < errors.size(); ++i) {
    if (results[i].status != ModeStatus::good) continue;
    const Mat3 solved = power_spectrum(evolution.background(), probes[i], results[i].final.gamma);
    const double miss = interpolation_miss(shells, ray_of(i), length(probes[i]), solved);
    errors[i] = std::fmax(miss - solver_error, 0);
  }
  return errors;
}

}  // namespace kasner::cmb
