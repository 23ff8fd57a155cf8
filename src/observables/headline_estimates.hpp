// From the spectra of the headline's extra modes to its numbers, errors and caveats.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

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

struct WeightedDirection {
  Vec3 n;
  double weight;  ///< in the mean over directions
  Vec3 squares;   ///< n_i^2, averaged over the directions that this one stands for
};
using DirectionRule = std::vector<WeightedDirection>;

struct Sampling {
  DirectionRule fine;
  DirectionRule coarse;
  std::span<const Mat3>
      on_grids;  ///< for each place in turn, the fine and then the coarse directions
  std::span<const Mat3> on_axes;  ///< at the centre
  double noise;                   ///< the relative error of one spectrum
};

inline void add_caveat(Headline& headline, Caveat caveat, bool applies = true) {
  if (applies) headline.caveats |= static_cast<std::uint8_t>(caveat);
}

void estimate(Headline& headline, const Sampling& sampling, const BackgroundSymmetry& symmetry);

}  // namespace kasner::headline_detail
