#include "marcher.hpp"

#include <algorithm>
#include <cmath>

namespace kasner {
namespace {

/// Readings this close are one moment, but for rounding.
bool same_moment(double a, double b) { return std::abs(a - b) <= 5e-14 * std::max({a, b, 1.0}); }

double towards(double from, double to, double distance) {
  return distance >= std::abs(to - from) ? to : from + std::copysign(distance, to - from);
}

}  // namespace

Marcher::Marcher(const Evolution::Tables& tables, Kernel& kernel, const std::atomic<bool>* stop)
    : tables_(tables),
      background_(tables.background),
      kernel_(kernel),
      stop_(stop),
      integrator_(*kernel.direct, kernel.direct->vector_kernels(),
                  numbers_per_mode * batch_capacity) {}

void Marcher::start(double clock, std::size_t lanes, const Effort& effort) {
  clock_ = clock;
  lanes_ = lanes;
  effort_ = effort;
  panel_guess_ = tuning::segments_per_panel / 2 * background_.time_scale(clock);
}

Outcome Marcher::advance(double to) {
  while (!same_moment(clock_, to)) {
    const Route route = plan_route(to);
    if (stopped()) return Outcome::stopped;
    if (route.forced_phase > tuning::longest_forced_phase) return Outcome::mismatched;
    if (!(route.direct_phase <= tables_.settings.direct_phase_limit)) return Outcome::failed;
    if (!same_moment(clock_, route.direct_end)) {
      const Outcome outcome = integrate(route.direct_end, route.direct_phase);
      if (outcome != Outcome::done) return outcome;
    }
    clock_ = route.wkb_end.value_or(route.direct_end);
    if (route.wkb_end) kernel_.wkb->take(error_site(clock_));
  }
  return Outcome::done;
}

Outcome Marcher::finish(double wavenumber) {
  rounding_errors_.fill(0);
  const double allowed = std::max(tuning::handover_share * effort_.budget, effort_.floor);
  const Handover* handover =
      tables_.settings.bridges
          ? tables_.late.first_handover(clock_, wavenumber, allowed, effort_.handover_phase)
          : nullptr;
  const Outcome outcome =
      advance(handover != nullptr ? handover->clock : background_.segments().back().end);
  if (outcome == Outcome::done && handover != nullptr) {
    rounding_errors_ =
        kernel_.finisher->hand_over(*handover, error_site(handover->clock),
                                    handover->error(wavenumber), handover->rounding(wavenumber));
  }
  return outcome;
}

bool Marcher::is_fast(std::size_t lane) const {
  const auto [slowest, fastest] = frequency_range(mismatch_clock_);
  const double middle = std::sqrt(slowest) * std::sqrt(fastest);
  return kernel_.lanes->frequencies(background_.at(mismatch_clock_))[lane] > middle;
}

FrequencyRange Marcher::frequency_range(double clock) const {
  const PerLane<double> frequencies = kernel_.lanes->frequencies(background_.at(clock));
  const auto [slowest, fastest] = std::ranges::minmax(std::span(frequencies).first(lanes_));
  return {slowest, fastest};
}

double Marcher::longest_move(double from, double to, double widths) const {
  const std::vector<Segment>& segments = background_.segments();
  const bool forward = to > from;
  double longest = std::abs(to - from);
  // Going back, the index wraps past zero to end the loop.
  for (std::size_t i = background_.segment_at(from); i < segments.size(); forward ? ++i : --i) {
    const double distance = forward ? segments[i].start - from : from - segments[i].end;
    if (distance >= longest) break;
    longest = std::max(distance, std::min(longest, widths * segments[i].width));
  }
  return longest;
}

ErrorSite Marcher::error_site(double clock) const {
  return {background_.at(clock), tables_.late.sensitivity(background_.segment_at(clock)),
          std::min(tuning::trusted_squeeze, tuning::trusted_wronskian_error / effort_.budget)};
}

Marcher::Route Marcher::plan_route(double to) {
  Route route = {clock_, 0, std::nullopt};
  while (route.direct_end != to && route.direct_phase <= tables_.settings.direct_phase_limit &&
         route.forced_phase <= tuning::longest_forced_phase && !stopped()) {
    const double from = route.direct_end;
    if (tables_.settings.bridges) {
      route.wkb_end = plan_wkb(
          from, to, from == clock_ ? tuning::worthwhile_phase : tuning::interrupting_phase);
      if (route.wkb_end) break;
    }
    const auto [slowest, fastest] = frequency_range(from);
    const double radians =
        tuning::interrupting_phase / 2 + tuning::retry_share * route.direct_phase;
    const double distance = std::min(longest_move(from, to, 2), radians / fastest);
    route.direct_end = towards(from, to, distance);
    route.direct_phase += fastest * distance;
    if (tables_.settings.bridges && slowest > 0 && fastest > tuning::mismatched_ratio * slowest) {
      route.forced_phase += fastest * distance;
      mismatch_clock_ = from;
    }
    panel_guess_ = tuning::segments_per_panel / 2 * background_.time_scale(route.direct_end);
  }
  return route;
}

std::optional<double> Marcher::plan_wkb(double from, double to, double least_phase) {
  const auto [slowest, fastest] = frequency_range(from);
  if (slowest < tuning::lowest_wkb_frequency) return std::nullopt;
  const double left = std::abs(to - from);
  double length = std::min(std::max(panel_guess_, 2 * least_phase / fastest),
                           longest_move(from, to, tuning::segments_per_panel));
  // Equal panels leave no sliver, too short for a WKB step, before the end.
  if (left < 3 * length) length = left / std::ceil(left / length);

  for (; fastest * length >= least_phase && !same_moment(from, from + length);
       length *= tuning::panel_shrink) {
    const double end = towards(from, to, length);
    if (frequency_range(end).slowest < tuning::lowest_wkb_frequency) continue;
    Panel panel;
    panel.length = end - from;
    for (int n = 0; n < lobatto_size; ++n) {
      panel.moments[n] = background_.at(std::lerp(from, end, (1 + lobatto_rule().nodes[n]) / 2));
    }
    const double allowed =
        std::max(tuning::wkb_share_per_clock * effort_.budget * length, effort_.floor);
    const WkbVerdict verdict = kernel_.wkb->plan(panel, allowed);
    if (verdict.accepted) {
      panel_guess_ =
          length *
          std::clamp(std::pow(tuning::panel_aim / verdict.resolution, 1 / tuning::panel_order), 1.0,
                     2.0) *
          tuning::panel_stretch;
      return end;
    }
  }
  return std::nullopt;
}

Outcome Marcher::integrate(double to, double phase) {
  const double crossed = std::abs(static_cast<double>(background_.segment_at(to)) -
                                  static_cast<double>(background_.segment_at(clock_)));
  const double expected_steps = tuning::starting_steps + tuning::steps_per_radian * phase +
                                tuning::steps_per_segment * crossed;
  const double step_error =
      std::max(tuning::direct_share * effort_.budget / (tuning::error_per_step * expected_steps),
               effort_.floor);
  const double pace = frequency_range(clock_).fastest + 1 / background_.time_scale(clock_);
  const double first_step = std::min(std::sqrt(step_error) / (2 * pace), std::abs(to - clock_));

  kernel_.direct->begin(clock_, step_error);
  integrator_.start(clock_, kernel_.direct->numbers(), kernel_.direct->number_count(),
                    std::copysign(first_step, to - clock_));
  for (long steps = 1;; ++steps) {
    const double limit = towards(clock_, to, longest_move(clock_, to, tuning::segments_per_step));
    if (stopped()) return Outcome::stopped;
    if (!integrator_.step(limit) ||
        static_cast<double>(steps) > tuning::stuck_factor * expected_steps) {
      return Outcome::failed;
    }
    clock_ = integrator_.time();
    const bool arrived = same_moment(clock_, to);
    if (arrived || steps % tuning::steps_per_record == 0) {
      const auto unrecorded = static_cast<double>((steps - 1) % tuning::steps_per_record + 1);
      kernel_.direct->record(error_site(clock_), unrecorded * tuning::error_per_step * step_error);
    }
    if (arrived) return Outcome::done;
  }
}

}  // namespace kasner
