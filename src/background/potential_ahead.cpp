#include "potential_ahead.hpp"

#include <algorithm>
#include <cmath>

#include "field.hpp"
#include "model/series_functions.hpp"

namespace kasner::background_detail {
namespace {

using PotentialTerms = PotentialExpansion::Terms;

/// Whether, within a distance, the last terms of the derivative are below extended precision, and
/// the first two terms stay clear of the zeros at which they would lose digits.
bool serves_within(const PotentialTerms& a, Wide distance) {
  Wide slope_change = 0;
  Wide tail = 0;
  Wide power = 1;
  for (int n = 2; n < a.size(); ++n) {
    power *= distance;
    (n + 3 < a.size() ? slope_change : tail) += n * std::abs(a[n]) * power;
  }
  const Wide slope = std::abs(a[1]);
  return slope_change <= slope / 2 && slope * distance <= std::abs(a[0]) / 2 &&
         tail * potential_terms <= std::numeric_limits<Wide>::epsilon() * slope;
}

}  // namespace

PotentialExpansion PotentialAhead::at(const State& state) {
  // The next step is given room to go twice as far as the last.
  const Wide room = 2 * std::abs(state.phi - last_phi_);
  last_phi_ = state.phi;
  const Wide offset = state.phi - centre_;
  if (std::abs(offset) + room < reach_ && kept_.lower < state.phi && state.phi < kept_.upper) {
    PotentialExpansion moved = kept_;
    moved.terms = model_detail::recentred(moved.terms, offset);
    moved.kinetic = model_detail::recentred(moved.kinetic, offset);
    moved.clear_distance = reach_ - std::abs(offset);
    return moved;
  }
  kept_ = expand_ahead(potential_, state.phi, state.velocity);
  centre_ = state.phi;
  reach_ = 0;
  for (Wide distance = 2 * room;
       distance > 0 && distance <= std::min(kept_.clear_distance, 32 * room); distance *= 2) {
    if (!serves_within(kept_.terms, distance)) break;
    if (kept_.kinetic.size() > 0 && !serves_within(kept_.kinetic, distance)) break;
    reach_ = distance;
  }
  return kept_;
}

}  // namespace kasner::background_detail
