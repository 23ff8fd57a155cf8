#include "march.hpp"

#include <fmt/format.h>

#include "contraction.hpp"
#include "kasner/numerics/denormals.hpp"
#include "kasner/support/errors.hpp"
#include "refusals.hpp"
#include "step_forecast.hpp"
#include "tuning.hpp"

namespace kasner::background_detail {
namespace {

void check_end(const BackgroundSettings& s) {
  if (s.efolds && !(*s.efolds > 0 && *s.efolds <= max_efolds)) {
    throw InputError(fmt::format("a run lasts more than 0 and at most {} e-folds", max_efolds),
                     "end.efolds");
  }
  if (s.end_stage && *s.end_stage < 1) throw InputError("stages count from 1", "end.stage");
  if (s.end_phi && !std::isfinite(*s.end_phi)) throw InputError("phi must be finite", "end.phi");
  if ((s.efolds && s.end_phi) || (s.end_stage && (s.efolds || s.end_phi)))
    throw InputError("give only one of end.efolds, end.phi and end.stage", "end.phi");
}

/// The readings of the clock in a step at which the field passes a value.
std::vector<double> passages(const TaylorStep& step, Wide phi) {
  std::vector<double> clocks;
  int direction = step.start.phi < phi ? 1 : -1;
  if (step.start.phi == phi) {
    clocks.push_back(step.segment.start);
    return clocks;
  }
  for (auto at = step.first_beyond(phi, direction, step.segment.start); at;
       at = step.first_beyond(phi, direction, *at)) {
    clocks.push_back(*at);
    direction = -direction;
  }
  if (clocks.empty() && step.edge == phi) clocks.push_back(step.segment.end);
  return clocks;
}

/// The expansion from N = 0. To tell the end of inflation from a pause it goes past it, so an
/// obstacle is a fault only if no end lies behind.
class March {
 public:
  March(const Potential& potential, const BackgroundSettings& settings, Trajectory& trajectory)
      : potential_(potential),
        ahead_(potential),
        settings_(settings),
        trajectory_(trajectory),
        dynamics_(*trajectory.dynamics),
        state_(dynamics_.start),
        watch_(trajectory.bounce_clock.has_value()) {
    state_.clock = trajectory.origin();
  }

  void run() {
    std::optional<State> end;
    try {
      while (!end) end = step();
    } catch (const InputError& obstacle) {
      end = end_before(obstacle);
      if (!end) throw;
    }
    for (const Stage& stage : watch_.stages()) {
      if (stage.last.clock <= end->clock) trajectory_.stages.push_back(stage);
    }
    const std::optional<Stage> unfinished = watch_.open_stage(*end);
    if (!trajectory_.stages.empty() && (!unfinished || watch_.is_over(*end))) {
      const State& last = trajectory_.stages.back().last;
      if (last.clock < end->clock) trajectory_.inflation_end = static_cast<double>(last.efolds);
    }
    if (unfinished) trajectory_.stages.push_back(*unfinished);
    if (watch_.false_starts() > 0 && !settings_.efolds && !settings_.end_phi) {
      warn("false_start",
           "the expansion first accelerates for less than half an e-fold; the run goes past that, "
           "to the end of the inflation that follows");
    }
    trajectory_.finish(end->clock);
  }

 private:
  /// Takes one step. Returns the end of the run once that is known.
  std::optional<State> step() {
    TaylorStep step(dynamics_, ahead_, state_);
    const std::optional<double> collapse = step.first_negative_density();
    if (collapse) step.cut_at(*collapse);
    const std::optional<double> given_end = given_end_in(step);
    if (given_end) step.cut_at(*given_end);
    watch_.follow(step);
    if (settings_.pivot && settings_.pivot->phi) note_pivot(step, *settings_.pivot->phi);
    trajectory_.append(step);
    state_ = step.state_at(step.segment.end);

    if (given_end) return state_;
    if (const auto end = end_of_inflation()) return end;
    if (collapse) refuse_recollapse(state_);
    if (step.edge) trajectory_.kinks.push_back(cross_edge(potential_, step, *step.edge));
    check_progress(step);
    return std::nullopt;
  }

  std::optional<double> given_end_in(const TaylorStep& step) {
    if (const auto efolds = settings_.efolds) {
      if (dynamics_.clock_is_efolds) return *efolds <= step.segment.end ? efolds : std::nullopt;
      return step.first_with_sign(-*efolds + step.columns[column::efolds], true, state_.clock);
    }
    if (!settings_.end_phi) return std::nullopt;
    // A field that starts by climbing passes end.phi twice, and the end is on the way down.
    const auto rolls = [&](double clock) {
      return step.at(step.acceleration, clock) > 0 && !watch_.is_rebounding(state_) &&
             step.at(step.columns[column::velocity], clock) *
                     step.at(step.columns[column::slope], clock) <=
                 0;
    };
    has_rolled_ = !watch_.stages().empty() || rolls(state_.clock) ||
                  (has_rolled_ && watch_.is_accelerating());
    for (const double clock : passages(step, as_typed(*settings_.end_phi))) {
      if (clock == trajectory_.origin()) continue;
      if (has_rolled_ || rolls(clock)) return clock;
      if (!early_passage_) early_passage_ = step.state_at(clock);
    }
    return std::nullopt;
  }

  std::optional<State> end_of_inflation() {
    if (settings_.efolds || settings_.end_phi) return std::nullopt;
    const std::vector<Stage>& stages = watch_.stages();
    if (const auto wanted = settings_.end_stage) {
      if (std::ssize(stages) >= *wanted) return stages[*wanted - 1].last;
      if (!watch_.is_over(state_)) return std::nullopt;
      throw InputError(
          fmt::format("inflation has only {}; choose a lower number",
                      stages.size() == 1 ? "one stage that ends"
                                         : fmt::format("{} stages that end", stages.size())),
          "end.stage");
    }
    if (!watch_.is_over(state_)) return std::nullopt;
    return last_end("the field is stuck in a dip of V");
  }

  /// The end of the last stage, with a warning if another has begun, and is left out for a reason.
  State last_end(const std::string& reason) {
    const State end = watch_.stages().back().last;
    if (const auto later = watch_.open_stage(state_); later && !is_in_true_vacuum()) {
      const auto resumes = static_cast<double>(later->first.efolds);
      warn("unfinished_stage",
           fmt::format("the run ends with inflation after {:.6g} e-folds; inflation resumes after "
                       "{:.6g}, but comes to no end ({}): to include that stage give end.efolds or "
                       "end.phi, and to leave it out quietly give end.stage = {}",
                       static_cast<double>(end.efolds), resumes, reason, watch_.stages().size()),
           {{"efolds", resumes}});
    }
    return end;
  }

  /// A vacuum energy that is left at the bottom of V is no stage that anyone is waiting for.
  [[nodiscard]] bool is_in_true_vacuum() const {
    if (!watch_.is_caught() && state_.efolds < max_efolds) return false;
    const auto v = potential_.expand(state_.phi).terms;
    const Wide way = state_.phi - watch_.stages().back().last.phi;
    const bool has_settled =
        watch_.is_caught() || (v[2] >= 0 && std::abs(v[1] * way) < 0.01L * v[0]);
    return has_settled && !beyond_barrier(potential_, dynamics_.start.phi, state_.phi);
  }

  std::optional<State> end_before(const InputError& obstacle) {
    if (settings_.end_phi) {
      // Steps close in on a singularity of V at end.phi, and never quite reach it.
      const Wide target = as_typed(*settings_.end_phi);
      if (std::abs(state_.phi - target) < 1e-9L * std::abs(dynamics_.start.phi - target))
        return state_;
      if (early_passage_) {
        warn("end_before_inflation",
             fmt::format("the field passes end.phi after {:.4g} e-folds, before it has rolled "
                         "slowly, and the run ends there",
                         static_cast<double>(early_passage_->efolds)));
      }
      return early_passage_;
    }
    if (settings_.efolds || settings_.end_stage || watch_.stages().empty()) return std::nullopt;
    const bool is_endless = dynamic_cast<const EndlessInflation*>(&obstacle) != nullptr;
    return last_end(is_endless ? fmt::format("not within {} e-folds", max_efolds)
                               : cause_of(obstacle));
  }

  void note_pivot(const TaylorStep& step, double phi) {
    constexpr double same_crossing = 1e-3;
    std::vector<PivotCrossing>& crossings = trajectory_.pivot_crossings;
    for (const double clock : passages(step, as_typed(phi))) {
      if (!crossings.empty() && clock - crossings.back().clock < same_crossing) continue;
      crossings.push_back(
          {clock, step.at(step.acceleration, clock) > 0 && !watch_.is_rebounding(state_)});
    }
  }

  void check_progress(const TaylorStep& step) {
    const bool is_diluted = step.motion.lapse[0] > tuning::largest_lapse;
    const auto efolds = static_cast<double>(state_.efolds);
    if (!settings_.efolds) {
      check_hope(is_diluted || efolds >= max_efolds);
    } else if (is_diluted) {
      throw InputError(
          fmt::format("H^2 falls below 1e-280 after {:.4g} e-folds; stop before that", efolds),
          "end.efolds");
    }
    const std::size_t steps = trajectory_.segments().size();
    if (steps >= max_segments) refuse_oscillation(efolds);
    const bool never_began =
        watch_.false_starts() > 1 && watch_.stages().empty() && !watch_.open_stage(state_);
    if (!settings_.efolds || !(watch_.oscillates() || never_began)) return;

    const auto reach = forecast_.add(step, max_segments - steps);
    if (reach && *settings_.efolds - efolds > tuning::forecast_margin * *reach)
      refuse_oscillation(efolds + *reach);
  }

  /// Refuses a run whose end will not come.
  void check_hope(bool is_at_limit) const {
    const char* const key = start_key(settings_);
    if (watch_.false_starts() >= tuning::most_false_starts) {
      throw TooLittleInflation(
          fmt::format("the background never inflates: the field oscillates, and the expansion "
                      "accelerates for at most {:.2g} e-folds at a time; start higher on the "
                      "potential, or set end.efolds",
                      watch_.longest_false_start()),
          key);
    }
    if (const auto stage = watch_.open_stage(state_); stage && (is_at_limit || watch_.is_caught()))
      refuse_endless(potential_, settings_, dynamics_, *stage, watch_.is_caught());
    if (settings_.end_phi && !watch_.stages().empty() && (watch_.oscillates() || is_at_limit)) {
      const State& end = watch_.stages().back().last;
      throw TooLittleInflation(
          fmt::format("the field never gets to end.phi: inflation ends by itself after {:.6g} "
                      "e-folds, on the way from phi = {:.6g} to {:.6g}; choose a value between "
                      "these, or leave end.phi out",
                      static_cast<double>(end.efolds), static_cast<double>(dynamics_.start.phi),
                      static_cast<double>(end.phi)),
          "end.phi");
    }
    if (!is_at_limit) return;
    throw TooLittleInflation(
        fmt::format("the background never inflates within the limit of {} e-folds (phi is then "
                    "{:.6g}), so the run cannot go to the end of inflation; set end.efolds, or "
                    "change the start",
                    max_efolds, static_cast<double>(state_.phi)),
        key);
  }

  [[noreturn]] void refuse_oscillation(double reach) const {
    const auto& stages = watch_.stages();
    const std::string ending = stages.empty()
                                   ? ""
                                   : fmt::format("inflation ends after {:.6g} e-folds, and then ",
                                                 static_cast<double>(stages.back().last.efolds));
    throw TooLittleInflation(
        fmt::format("{}the background oscillates too often: the limit of {} steps "
                    "covers only about {:.1f} e-folds; stop sooner with end.efolds{}",
                    ending, max_segments, reach,
                    stages.empty() ? "" : ", or leave that out to end with inflation"),
        settings_.efolds ? "end.efolds" : "model.potential");
  }

  void warn(const char* code, std::string text, std::map<std::string, double> numbers = {}) {
    trajectory_.warnings.push_back({code, std::move(text), std::move(numbers)});
  }

  const Potential& potential_;
  PotentialAhead ahead_;
  const BackgroundSettings& settings_;
  Trajectory& trajectory_;
  const Dynamics& dynamics_;
  State state_;
  InflationWatch watch_;
  StepForecast forecast_;
  bool has_rolled_ = false;             ///< downhill, in this inflation or an earlier one
  std::optional<State> early_passage_;  ///< of end.phi before that: the end, if no other comes
};

}  // namespace

Trajectory solve_trajectory(const Potential& potential, const BackgroundSettings& settings,
                            Wide phi) {
  check_end(settings);
  const FlushDenormals flush;
  Trajectory trajectory(settings.bounce ? loop_quantum_cosmology(potential, settings, phi)
                                        : general_relativity(potential, settings, phi));
  if (const auto reversed = trajectory.dynamics->time_reversed(); reversed && settings.bounce)
    contract(*reversed, potential, settings.bounce->time_before, trajectory);
  March(potential, settings, trajectory).run();
  return trajectory;
}

}  // namespace kasner::background_detail
