#include "pivot.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "kasner/support/errors.hpp"

namespace kasner::background_detail {
namespace {

/// A field that starts by climbing passes the value twice, and the pivot belongs to the way down.
PivotMoment at_crossing(const std::vector<PivotCrossing>& crossings) {
  const auto first = std::ranges::find_if(crossings, &PivotCrossing::inflating);
  if (first == crossings.end()) {
    const double efolds = crossings.front().efolds;
    return {efolds, fmt::format("the universe is not inflating when the field passes pivot.phi, "
                                "after {:.4g} e-folds",
                                efolds)};
  }
  const auto next = std::ranges::find_if(first + 1, crossings.end(), &PivotCrossing::inflating);
  if (next == crossings.end()) return {first->efolds};
  return {first->efolds,
          fmt::format("the pivot is where the field passes pivot.phi after {:.4g} e-folds, but it "
                      "does so again after {:.4g}; for that moment give pivot.efolds_before_end",
                      first->efolds, next->efolds)};
}

PivotMoment before_end(double efolds_before_end, const Trajectory& trajectory) {
  const double end = trajectory.segments.back().end;
  if (!(efolds_before_end >= 0 && efolds_before_end <= end)) {
    throw InputError(fmt::format("the pivot lies outside the run, which lasts {:.6g} e-folds; "
                                 "choose fewer, or start higher on the potential",
                                 end),
                     "pivot.efolds_before_end");
  }
  PivotMoment moment{end - efolds_before_end};
  bool was_inflating = false;
  for (std::size_t s = 0; s < trajectory.segments.size() && !moment.warning; ++s) {
    const bool is_inflating = inflating(trajectory.polynomials[s][0][column::potential]);
    if (was_inflating && !is_inflating && trajectory.segments[s].start > moment.efolds) {
      moment.warning = fmt::format(
          "inflation stops after about {:.3g} e-folds, but pivot.efolds_before_end counts from "
          "the end of the run, at {:.6g}",
          trajectory.segments[s].start, end);
    }
    was_inflating = is_inflating;
  }
  return moment;
}

}  // namespace

PivotMoment find_pivot(const Pivot& pivot, const Trajectory& trajectory, double first_phi,
                       double last_phi) {
  if (!(pivot.k > 0) || pivot.phi.has_value() == pivot.efolds_before_end.has_value()) {
    throw InputError("a pivot needs a positive k, and one of efolds_before_end and phi", "pivot.k");
  }
  if (pivot.efolds_before_end) return before_end(*pivot.efolds_before_end, trajectory);
  if (trajectory.pivot_crossings.empty()) {
    throw InputError(fmt::format("the field never has the pivot's value: it goes from {:.6g} to "
                                 "{:.6g}; choose a value between these",
                                 first_phi, last_phi),
                     "pivot.phi");
  }
  return at_crossing(trajectory.pivot_crossings);
}

}  // namespace kasner::background_detail
