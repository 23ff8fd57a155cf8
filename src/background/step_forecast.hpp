// How far the limit on steps will let a run go once the field oscillates.
#pragma once

#include <cstddef>
#include <limits>
#include <optional>

#include "taylor_step.hpp"

namespace kasner::background_detail {

/// The field swings faster and faster beside H, so the steps that an e-fold needs grow
/// exponentially, until a vacuum energy in the minimum holds H up.
class StepForecast {
 public:
  /// Takes each step of the oscillation. Now and then, gives the e-folds that `steps_left` cover.
  std::optional<double> add(const TaylorStep& step, std::size_t steps_left);

 private:
  std::size_t count_ = 0;
  double last_efolds_ = 0;    ///< when the count last doubled
  double last_doubling_ = 0;  ///< the e-folds that this took
  Wide lowest_seen_ = std::numeric_limits<Wide>::infinity();
  Wide vacuum_energy_ = 0;  ///< V at the bottom of the parabola through that point
};

}  // namespace kasner::background_detail
