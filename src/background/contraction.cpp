// The data are at the bounce, and a contraction amplifies errors. So it is first solved backwards,
// as the expansion of the reversed universe. The modes need series about the earlier edge of each
// segment: a second pass makes those, and starts afresh from each anchor that the first has left.
#include "contraction.hpp"

#include <fmt/format.h>

#include "kasner/support/errors.hpp"
#include "refusals.hpp"
#include "tuning.hpp"

namespace kasner::background_detail {
namespace {

State anchor_near(const TaylorStep& step, double clock) {
  const double ticks = std::max(1.0, std::round(clock / tuning::contraction_grid));
  return step.state_at(ticks * tuning::contraction_grid);
}

/// States of the reversed universe, from after the bounce to the start of the run.
std::vector<State> find_anchors(const Dynamics& reversed, const Potential& potential,
                                std::optional<double> time_before) {
  std::vector<State> anchors;
  bool has_decelerated = false;
  State state = reversed.start;
  PotentialAhead ahead(potential);
  for (std::size_t steps = 0; steps < max_segments / 2; ++steps) {
    TaylorStep step(reversed, ahead, state);
    const Segment& segment = step.segment;
    const std::optional<double> collapse = step.first_negative_density();
    if (collapse) step.cut_at(*collapse);
    std::optional<double> end;
    if (time_before) {
      end = step.first_with_sign(-*time_before + step.columns[column::time], true, segment.start);
    } else {
      // a |H| has a minimum where a deceleration ends.
      const auto from = has_decelerated
                            ? segment.start
                            : step.first_with_sign(step.acceleration, false, segment.start);
      has_decelerated = from.has_value();
      if (from) end = step.first_with_sign(step.acceleration, true, *from);
    }
    if (end) {
      anchors.push_back(anchor_near(step, *end));
      if (time_before) anchors.back().time = *time_before;
      return anchors;
    }
    // In the middle of a step, an anchor is clear of kinks.
    if (segment.start > (anchors.empty() ? 0 : anchors.back().clock) + tuning::anchor_spacing)
      anchors.push_back(anchor_near(step, (segment.start + segment.end) / 2));
    state = step.state_at(segment.end);
    if (collapse) refuse_recollapse(state);
    if (step.edge) cross_edge(potential, step, *step.edge);
    if (state.clock > tuning::longest_contraction) break;
  }
  throw InputError(fmt::format(
      "{} within the {:.3g} e-folds, or the time of {:.3g}, that can be followed",
      time_before ? "the start is not reached" : "a|H| has no minimum, the default start,",
      static_cast<double>(state.efolds), static_cast<double>(state.time)));
}

}  // namespace

void contract(const Dynamics& reversed, const Potential& potential,
              std::optional<double> time_before, Trajectory& trajectory) {
  if (time_before && !(*time_before > 0 && std::isfinite(*time_before)))
    throw InputError("the time before the bounce must be positive", "bounce.time_before");
  std::vector<State> anchors;
  try {
    anchors = find_anchors(reversed, potential, time_before);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("going back from the bounce, {}; start nearer to it with {}bounce.time_before",
                    cause_of(error), time_before ? "a smaller " : ""),
        "bounce.time_before");
  }

  const double bounce = anchors.back().clock;
  trajectory.bounce_clock = bounce;
  PotentialAhead ahead(potential);
  while (!anchors.empty()) {
    State state = anchors.back();
    anchors.pop_back();
    state.clock = bounce - state.clock;
    state.time = -state.time;
    state.velocity = -state.velocity;
    state.gravity = -state.gravity;
    const double limit = bounce - (anchors.empty() ? 0 : anchors.back().clock);
    while (state.clock < limit) {
      const TaylorStep step(*trajectory.dynamics, ahead, state, limit);
      trajectory.append(step);
      if (step.edge) trajectory.kinks.push_back(cross_edge(potential, step, *step.edge));
      state = step.state_at(step.segment.end);
    }
  }
}

}  // namespace kasner::background_detail
