#include "marcher.hpp"

#include <algorithm>
#include <cmath>

namespace kasner {
namespace {

// Shares of the budget. The estimates decide afterwards whether the sum was small enough.
constexpr double direct_share = 0.4;
constexpr double handover_share = 0.25;
constexpr double bridge_share_per_clock = 0.08;

/// CVODE aims at a sixth of the error that it is allowed in a step, and errors of one sign add up.
constexpr double error_per_step = 0.25;
constexpr int steps_per_record = 6;

// A bridge shorter than this many radians costs more than CVODE; more so if it interrupts CVODE,
// which then starts again from first order. These bear on speed alone.
constexpr double worthwhile_phase = 3;
constexpr double interrupting_phase = 8;
/// Nor is one tried where a lane is so near the horizon that it could only fail.
constexpr double lowest_frequency = 4;

/// Strong shear gives modes of one |k| very different frequencies, and a slow lane keeps a fast one
/// off its bridges. A batch is split once that would cost more than solving it again.
constexpr double mismatched_ratio = 3;
constexpr double longest_forced_phase = 100;

/// A panel is at most this many times as long as any segment that it touches, so that it has a
/// node in each.
constexpr double segments_per_panel = 8;
/// The same for a step of CVODE, which then cannot jump a narrow feature. With longer steps its
/// history spans the feature, and its estimate of the error comes out too low.
constexpr double segments_per_step = 0.5;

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
      integrator_(kernel, kernel.vector_kernels(), numbers_per_mode * batch_capacity) {}

void Marcher::start(double clock, std::size_t lanes, const Effort& effort) {
  clock_ = clock;
  lanes_ = lanes;
  effort_ = effort;
  panel_guess_ = 4 * background_.time_scale(clock);
}

Outcome Marcher::advance(double to) {
  while (!same_moment(clock_, to)) {
    const Route route = plan_route(to);
    if (stopped()) return Outcome::stopped;
    if (route.forced_phase > longest_forced_phase) return Outcome::mismatched;
    if (!(route.direct_phase <= tables_.settings.direct_phase_limit)) return Outcome::failed;
    if (!same_moment(clock_, route.direct_end)) {
      const Outcome outcome = integrate(route.direct_end, route.direct_phase);
      if (outcome != Outcome::done) return outcome;
    }
    clock_ = route.bridge_end.value_or(route.direct_end);
    if (route.bridge_end) kernel_.cross_bridge(error_site(clock_));
  }
  return Outcome::done;
}

Outcome Marcher::finish(double wavenumber) {
  rounding_errors_.fill(0);
  const double allowed = std::max(handover_share * effort_.budget, effort_.floor);
  const Handover* handover =
      tables_.settings.bridges
          ? tables_.late.first_handover(clock_, wavenumber, allowed, effort_.handover_phase)
          : nullptr;
  const Outcome outcome =
      advance(handover != nullptr ? handover->clock : background_.segments().back().end);
  if (outcome == Outcome::done && handover != nullptr) {
    rounding_errors_ = kernel_.finish(*handover, error_site(handover->clock),
                                      handover->error(wavenumber), handover->rounding(wavenumber));
  }
  return outcome;
}

bool Marcher::is_fast(std::size_t lane) const {
  const auto [slowest, fastest] = frequency_range(mismatch_clock_);
  const double middle = std::sqrt(slowest) * std::sqrt(fastest);
  return kernel_.frequencies(background_.at(mismatch_clock_))[lane] > middle;
}

FrequencyRange Marcher::frequency_range(double clock) const {
  const PerLane<double> frequencies = kernel_.frequencies(background_.at(clock));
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
  // The Wronskians are off by the error so far, times the squeeze.
  return {background_.at(clock), tables_.late.sensitivity(background_.segment_at(clock)),
          std::min(1e6, 0.3 / effort_.budget)};
}

Marcher::Route Marcher::plan_route(double to) {
  Route route = {clock_, 0, std::nullopt};
  while (route.direct_end != to && route.direct_phase <= tables_.settings.direct_phase_limit &&
         route.forced_phase <= longest_forced_phase && !stopped()) {
    const double from = route.direct_end;
    if (tables_.settings.bridges) {
      route.bridge_end =
          plan_bridge(from, to, from == clock_ ? worthwhile_phase : interrupting_phase);
      if (route.bridge_end) break;
    }
    const auto [slowest, fastest] = frequency_range(from);
    // Look again after a few radians, or a growing share of a stretch that stays non-adiabatic.
    const double radians = interrupting_phase / 2 + route.direct_phase / 16;
    const double distance = std::min(longest_move(from, to, 2), radians / fastest);
    route.direct_end = towards(from, to, distance);
    route.direct_phase += fastest * distance;
    if (tables_.settings.bridges && slowest > 0 && fastest > mismatched_ratio * slowest) {
      route.forced_phase += fastest * distance;
      mismatch_clock_ = from;
    }
    panel_guess_ = 4 * background_.time_scale(route.direct_end);
  }
  return route;
}

std::optional<double> Marcher::plan_bridge(double from, double to, double least_phase) {
  const auto [slowest, fastest] = frequency_range(from);
  if (slowest < lowest_frequency) return std::nullopt;
  const double left = std::abs(to - from);
  double length = std::min(std::max(panel_guess_, 2 * least_phase / fastest),
                           longest_move(from, to, segments_per_panel));
  // Equal panels leave no sliver, too short for a bridge, before the end.
  if (left < 3 * length) length = left / std::ceil(left / length);

  for (; fastest * length >= least_phase && !same_moment(from, from + length); length *= 0.6) {
    const double end = towards(from, to, length);
    if (frequency_range(end).slowest < lowest_frequency) continue;
    Panel panel;
    panel.length = end - from;
    for (int n = 0; n < lobatto_size; ++n) {
      panel.moments[n] = background_.at(std::lerp(from, end, (1 + lobatto_rule().nodes[n]) / 2));
    }
    const double allowed =
        std::max(bridge_share_per_clock * effort_.budget * length, effort_.floor);
    const BridgeVerdict verdict = kernel_.plan_bridge(panel, allowed);
    if (verdict.accepted) {
      panel_guess_ = length * std::clamp(std::pow(0.3 / verdict.resolution, 0.1), 1.0, 2.0) * 1.2;
      return end;
    }
  }
  return std::nullopt;
}

Outcome Marcher::integrate(double to, double phase) {
  const double crossed = std::abs(static_cast<double>(background_.segment_at(to)) -
                                  static_cast<double>(background_.segment_at(clock_)));
  const double expected_steps = 40 + 5 * phase + 3 * crossed;
  const double step_error =
      std::max(direct_share * effort_.budget / (error_per_step * expected_steps), effort_.floor);
  const double pace = frequency_range(clock_).fastest + 1 / background_.time_scale(clock_);
  const double first_step = std::min(std::sqrt(step_error) / (2 * pace), std::abs(to - clock_));

  kernel_.begin_direct(clock_, step_error);
  integrator_.start(clock_, kernel_.numbers(), kernel_.number_count(),
                    std::copysign(first_step, to - clock_));
  for (long steps = 1;; ++steps) {
    const double limit = towards(clock_, to, longest_move(clock_, to, segments_per_step));
    if (stopped()) return Outcome::stopped;
    if (!integrator_.step(limit) || static_cast<double>(steps) > 1e4 + 100 * expected_steps) {
      return Outcome::failed;
    }
    clock_ = integrator_.time();
    const bool arrived = same_moment(clock_, to);
    if (arrived || steps % steps_per_record == 0) {
      const auto unrecorded = static_cast<double>((steps - 1) % steps_per_record + 1);
      kernel_.record_direct(error_site(clock_), unrecorded * error_per_step * step_error);
    }
    if (arrived) return Outcome::done;
  }
}

}  // namespace kasner
