// The grid of directions that the spectra of a sphere run need, found from pilot modes.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "kasner/observables/mode_samples.hpp"
#include "kasner/sampling/mode_settings.hpp"

namespace kasner {

/// A grid has at most this many points along an angle beyond those of the plain one, before
/// SphereModes::direction_factor.
inline constexpr int most_extra_points = 72;

/// A grid on which the multipoles up to l_max meet SphereModes::multipole_tolerance at every k. It
/// is not refined against what no grid resolves: an ambiguous vacuum, which jumps, and fast
/// oscillations. Without shear no mode is solved. The number of OpenMP threads changes no bit.
/// There is no result only after `*stop` has become true.
std::optional<GridShape> choose_grid(const Evolution& evolution, const SphereModes& modes,
                                     int threads = 1, const std::atomic<bool>* stop = nullptr);

/// The widths of the narrowest ridges that the background can raise along the mirror planes, in a
/// shape without points. They are the extreme ratios of its scale factors: a mode that is nearer to
/// a plane than that never feels its component across the plane.
GridShape narrowest_ridges(const Background& background);

/// The smallest grid for l_max that has a point on each of those ridges.
GridShape smallest_grid(int l_max, const GridShape& ridges);

using SkySampler = std::function<std::vector<ModeSample>(std::span<const Vec3>)>;

/// choose_grid for any sky, with errors `noise` in its spectra.
GridShape choose_grid(const SkySampler& sample, const GridShape& ridges, const SphereModes& modes,
                      double noise, int most_extra = most_extra_points);

}  // namespace kasner
