// From the spectra of the headline's extra modes to its numbers, errors and caveats.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include "headline_sampler.hpp"
#include "kasner/observables/headline.hpp"

namespace kasner::headline_detail {

// Five wavenumbers, this far apart in ln k. Closer ones would bury a slow-roll running, about 6e-4,
// under the default tolerance.
inline constexpr double stencil_step = 0.25;
inline constexpr std::size_t stencil_size = 5;

/// Where the spectra are sampled, in steps from the centre: the stencil, then two probes. An
/// oscillation whose period divides the step looks smooth on the stencil, but not on these.
inline constexpr std::array<double, stencil_size + 2> sample_places = {-2, -1,     0,    1,
                                                                       2,  -0.382, 0.707};

inline constexpr std::size_t stencil_centre = 2;

/// The axis with the largest |g|.
inline int largest_axis(const Vec3& quadrupole) {
  const auto size = [](double entry) { return std::abs(entry); };
  return static_cast<int>(std::ranges::max_element(quadrupole, {}, size) - quadrupole.begin());
}

inline void add_caveat(Headline& headline, Caveat caveat, bool applies = true) {
  if (applies) headline.caveats |= static_cast<std::uint8_t>(caveat);
}

/// From a sphere at each of sample_places, whose means have the relative error `noise`.
void estimate(Headline& headline, std::span<const SampledSphere> spheres, double noise,
              const BackgroundSymmetry& symmetry);

}  // namespace kasner::headline_detail
