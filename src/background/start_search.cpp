// Moves the start until the pivot is a given number of e-folds after it. Slow roll says how far to
// move for one e-fold, and the secant method corrects that for the shear and the initial velocity.
// V may inflate in several places, so the start that is found is then held against the guess.
#include <fmt/format.h>

#include "history.hpp"
#include "march.hpp"
#include "refusals.hpp"
#include "slow_roll.hpp"
#include "tuning.hpp"

namespace kasner::background_detail {
namespace {

constexpr const char* search_key = "initial.efolds_before_pivot";

/// Where the field is in the middle of the last inflation that follows a start, if any does.
std::optional<Wide> inflating_phi(const Potential& potential, const BackgroundSettings& settings,
                                  double start) {
  try {
    const Trajectory run = solve_trajectory(potential, settings, as_typed(start));
    if (run.stages.empty()) return std::nullopt;
    return run.value(column::phi,
                     (run.stages.back().first.clock + run.stages.back().last.clock) / 2);
  } catch (const EndlessInflation& endless) {
    return endless.stage.last.phi;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

class StartSearch {
 public:
  StartSearch(const Potential& potential, const BackgroundSettings& settings, const Pivot& pivot,
              double efolds)
      : potential_(potential),
        settings_(settings),
        kappa_(kappa_in(settings.units)),
        wanted_(efolds),

        landmark_(pivot.phi ? pivot.phi : settings.end_phi),
        to_landmark_(efolds + (pivot.phi ? 0 : pivot.efolds_before_end.value_or(usual_efolds))) {}

  /// The same search, for a field that must not end beyond this maximum of V.
  [[nodiscard]] StartSearch short_of(Wide top) && {
    top_ = top;
    return std::move(*this);
  }

  [[nodiscard]] bool starts_in_slow_roll() const { return !settings_.phi_dot && !settings_.bounce; }

  [[nodiscard]] bool is_past_landmark() const {
    return landmark_ && downhill_at(potential_, settings_.phi) * (settings_.phi - *landmark_) >= 0;
  }

  /// Where slow roll finds enough e-folds downhill of the guess.
  [[nodiscard]] std::optional<Wide> lower_guess() const {
    return start_further_down(potential_, kappa_, settings_.phi, to_landmark_, landmark_);
  }

  History run(std::optional<Wide> from = {}) {
    double phi = from ? static_cast<double>(*from) : first_guess();
    for (int trial = 0; trial < tuning::most_trials; ++trial) {
      const double next = try_start(phi);
      if (std::abs(best_excess_) <= tuning::search_goal || next == phi) break;
      phi = next;
    }
    if (best_ && std::abs(best_excess_) <= tuning::search_allowance) return std::move(*best_);
    if (!best_ && first_obstacle_) throw InputError(*first_obstacle_);
    if (!best_) {
      throw InputError(fmt::format("no start was found between phi = {:.6g} and {:.6g} that gives "
                                   "enough inflation; try another initial.phi, or another model",
                                   settings_.phi, phi),
                       search_key);
    }
    throw InputError(
        fmt::format("no start was found that puts the pivot {:g} e-folds after it: the nearest, "
                    "phi = {:.9g}, gives {:.6g}; ask for that, or try another initial.phi",
                    wanted_, static_cast<double>(best_->trajectory.dynamics->start.phi),
                    wanted_ + best_excess_),
        search_key);
  }

 private:
  /// From the pivot to the end, where only a solution can tell.
  static constexpr double usual_efolds = 60;

  /// Where slow roll puts the start, for a field that rolls down from `phi`.
  [[nodiscard]] std::optional<Wide> slow_roll_start(Wide phi, double least_efolds) const {
    const Roll roll = roll_down(potential_, kappa_, phi, landmark_);
    if (roll.end != Roll::End::arrived || roll.efolds < least_efolds) return std::nullopt;
    return roll_by(potential_, kappa_, roll.phi, -to_landmark_);
  }

  /// A guess that is far too high, or already past the landmark, is not worth solving.
  [[nodiscard]] double first_guess() const {
    const double guess = settings_.phi;
    if (landmark_ && is_past_landmark())
      return static_cast<double>(roll_by(potential_, kappa_, *landmark_, -to_landmark_));
    if (!starts_in_slow_roll()) return guess;
    return static_cast<double>(
        slow_roll_start(settings_.phi, 1.5 * to_landmark_).value_or(settings_.phi));
  }

  /// Returns the start to try next.
  double try_start(double phi) {
    if (top_ && ends_beyond(*top_, phi)) {
      too_high_ = phi;
      return kept_in_bracket(too_low_ ? phi : 2 * phi - *top_);
    }
    try {
      return kept_in_bracket(improve(phi, History(potential_, settings_, as_typed(phi))));
    } catch (const EndlessInflation& endless) {
      too_high_ = phi;
      const auto start = slow_roll_start(endless.stage.last.phi, 0);
      if (too_low_ && (best_ || !start)) return (*too_low_ + phi) / 2;
      const auto& [first, last] = endless.stage;
      // Each trial can get past features of V at which slow roll fails, but not out of a minimum.
      if (!start || endless.is_stuck ||
          downhill_at(potential_, last.phi) * (*start - first.phi) <= 0)
        throw;
      return kept_in_bracket(phi + (*start - first.phi));
    } catch (const TooLittleInflation&) {
      return raised(phi);
    } catch (const InputError& obstacle) {
      // A guess that is too low may run into V < 0, say, before it has inflated.
      if (!best_ && first_obstacle_) throw InputError(*first_obstacle_);
      first_obstacle_ = explained(obstacle, phi);
      if (!best_) return raised(phi);
      // The search has left the domain of V, or of the bounce.
      (best_excess_ < 0 ? too_high_ : too_low_) = phi;
      return kept_in_bracket(phi);
    }
  }

  [[nodiscard]] bool ends_beyond(Wide top, double phi) const {
    const auto inflating = inflating_phi(potential_, settings_, phi);
    return inflating && (*inflating - top) * (settings_.phi - top) < 0;
  }

  /// The user knows nothing of the trials.
  [[nodiscard]] InputError explained(const InputError& obstacle, double phi) const {
    if (phi == settings_.phi) return obstacle;
    if (too_low_ && is_too_steep(potential_, kappa_, phi)) {
      return InputError(
          fmt::format(
              "no start was found: the guess, phi = {:.6g}, gives too little inflation, and "
              "further up that slope V is too steep to inflate; put the guess on the slope "
              "of V that inflates",
              settings_.phi),
          start_key(settings_));
    }
    return InputError(fmt::format("with the start moved from phi = {:.6g} to {:.6g}, {}",
                                  settings_.phi, phi, obstacle.what()),
                      obstacle.key());
  }

  double raised(double phi) {
    Wide rise = roll_by(potential_, kappa_, phi, -std::max(to_landmark_, 10.0)) - phi;
    // A fast field may cross a plateau of any number of e-folds before it slows down.
    if (too_low_ && !starts_in_slow_roll() && std::abs(rise) < 2 * std::abs(phi - *too_low_))
      rise = 2 * (phi - *too_low_);
    too_low_ = phi;
    return kept_in_bracket(phi + rise);
  }

  Wide improve(double phi, History history) {
    const Trajectory& trajectory = history.trajectory;
    const double excess = (history.pivot ? history.pivot->efolds : 0) - wanted_;
    (excess > 0 ? too_high_ : too_low_) = phi;
    // A start that is not in slow roll carries the point at which slow roll begins along with it.
    Wide onset = phi;
    if (!starts_in_slow_roll() && !trajectory.stages.empty()) {
      const Stage& stage = trajectory.stages.front();
      onset = trajectory.value(column::phi, std::min(stage.first.clock + 2, stage.last.clock));
    }
    double gain = 1;
    if (last_ && last_->excess != excess) {
      const Wide moved = roll_by(potential_, kappa_, last_->onset, last_->move) - last_->onset;
      const bool was_taken = static_cast<double>(last_->phi + moved) == phi;
      if (was_taken) gain = std::clamp(last_->move / (last_->excess - excess), 0.02, 50.0);
    }
    last_ = {phi, onset, excess, gain * excess};
    if (std::abs(excess) < std::abs(best_excess_)) {
      best_excess_ = excess;
      best_ = std::move(history);
    }
    return phi + (roll_by(potential_, kappa_, onset, gain * excess) - onset);
  }

  [[nodiscard]] double kept_in_bracket(Wide proposal) const {
    const auto phi = static_cast<double>(proposal);
    if (!too_low_ || !too_high_ || (phi - *too_low_) * (*too_high_ - phi) > 0) return phi;
    return (*too_low_ + *too_high_) / 2;
  }

  struct Trial {
    double phi;
    Wide onset;
    double excess;  ///< of the e-folds before the pivot
    double move;    ///< in e-folds of slow roll, to the next trial
  };

  const Potential& potential_;
  const BackgroundSettings& settings_;
  Wide kappa_;
  double wanted_;

  std::optional<double> landmark_;  ///< a phi at which slow roll is to stop
  double to_landmark_;              ///< the e-folds from the start to that, or to the end
  std::optional<Wide> top_;
  std::optional<double> too_low_;
  std::optional<double> too_high_;
  std::optional<Trial> last_;
  std::optional<History> best_;
  double best_excess_ = std::numeric_limits<double>::infinity();
  std::optional<InputError> first_obstacle_;
};

/// Of the places at which V inflates, finds the one that the guess means.
class RegimeChoice {
 public:
  RegimeChoice(const Potential& potential, const BackgroundSettings& settings, const Pivot& pivot,
               double efolds)
      : potential_(potential),
        settings_(settings),
        pivot_(pivot),
        efolds_(efolds),
        kappa_(kappa_in(settings.units)),
        guess_(as_typed(settings.phi)) {}

  [[nodiscard]] History run() const {
    std::optional<History> found;
    try {
      found = search().run();
    } catch (const InputError&) {
      if (auto other = short_of_top()) return std::move(*other);
      if (auto other = further_down(0)) return std::move(*other);
      throw;
    }
    if (search().is_past_landmark() || found->trajectory.stages.empty()) return std::move(*found);
    if (const auto extremum = extremum_before(*found)) {
      if (auto other = short_of_top()) return std::move(*other);
      return warned(std::move(*found), fmt::format("beyond the extremum near phi = {:.6g}",
                                                   static_cast<double>(*extremum)));
    }
    const Wide end = found->trajectory.stages.back().last.phi;
    if ((guess_ - end) * (end - pivot_phi(*found)) <= 0) return std::move(*found);
    // This inflation is over before the field gets to the guess.
    const bool has_cliff = terrain_between(potential_, kappa_, guess_, end).has_cliff;
    const Wide gap = std::abs(end - guess_);
    if (const auto lower = search().lower_guess();
        lower && (has_cliff || std::abs(*lower - guess_) < gap)) {
      if (auto other = further_down(gap)) return std::move(*other);
    }
    return has_cliff ? warned(std::move(*found), beyond_cliff) : std::move(*found);
  }

 private:
  static constexpr const char* beyond_cliff = "beyond a stretch that is too steep to inflate";

  [[nodiscard]] StartSearch search() const { return {potential_, settings_, pivot_, efolds_}; }

  static Wide pivot_phi(const History& history) {
    return history.trajectory.value(column::phi, history.pivot ? history.pivot->clock : 0);
  }

  /// One that parts this inflation from the guess, and from where the guess itself inflates: a fast
  /// field may leave the slope on which it starts.
  [[nodiscard]] std::optional<Wide> extremum_before(const History& history) const {
    const std::vector<Stage>& stages = history.trajectory.stages;
    if (stages.empty()) return std::nullopt;
    const Wide pivot = pivot_phi(history);
    const Wide end = stages.back().last.phi;
    const std::pair<Wide, Wide> path = std::minmax({stages.front().first.phi, pivot, end});
    const auto from = [&](Wide phi) -> std::optional<Wide> {
      if (path.first <= phi && phi <= path.second) return std::nullopt;
      const Wide nearer = (phi - end) * (end - pivot) > 0 ? end : pivot;
      return terrain_between(potential_, kappa_, phi, nearer).extremum;
    };
    // From slow roll, the search only goes down where the field itself would.
    if (search().starts_in_slow_roll() && (guess_ - pivot) * (pivot - end) > 0) return std::nullopt;
    const auto extremum = from(guess_);
    if (!extremum) return std::nullopt;
    const auto own = inflating_phi(potential_, settings_, settings_.phi);
    return own && !from(*own) ? std::nullopt : extremum;
  }

  /// A fast field that starts too high crosses a hilltop, and may then seem to have started too
  /// low.
  [[nodiscard]] std::optional<History> short_of_top() const {
    if (search().starts_in_slow_roll()) return std::nullopt;
    try {
      const Wide far_up = guess_ - downhill_at(potential_, guess_) * 100 / std::sqrt(kappa_);
      const auto top = terrain_between(potential_, kappa_, guess_, far_up).extremum;
      if (!top) return std::nullopt;
      History history = search().short_of(*top).run();
      if (!extremum_before(history)) return history;
    } catch (const InputError&) {
      // What the first search found, or said, stands.
    }
    return std::nullopt;
  }

  /// On a flat stretch downhill of the guess, which is plainly meant if it is within `near`.
  [[nodiscard]] std::optional<History> further_down(Wide near) const {
    try {
      const auto lower = search().lower_guess();
      if (!lower) return std::nullopt;
      History history = search().run(lower);
      if ((pivot_phi(history) - guess_) * (*lower - guess_) <= 0 || extremum_before(history))
        return std::nullopt;
      const bool is_apart = std::abs(*lower - guess_) > near &&
                            terrain_between(potential_, kappa_, guess_, *lower).has_cliff;
      return is_apart ? warned(std::move(history), beyond_cliff) : std::move(history);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  [[nodiscard]] History warned(History history, const std::string& where) const {
    const auto start = static_cast<double>(history.trajectory.dynamics->start.phi);
    history.trajectory.warnings.push_back(
        {"start_far_from_guess",
         fmt::format(
             "no start near the guess, phi = {:.6g}, was found to give enough inflation, so "
             "the run starts at phi = {:.9g} and inflates on another part of V, {}; if that "
             "is the part that you mean, put {} there",
             settings_.phi, start, where, start_key(settings_)),
         {{"guess", settings_.phi}, {"phi", start}}});
    return history;
  }

  const Potential& potential_;
  const BackgroundSettings& settings_;
  const Pivot& pivot_;
  double efolds_;
  Wide kappa_;
  Wide guess_;
};

}  // namespace

History search_start(const Potential& potential, const BackgroundSettings& settings,
                     double efolds) {
  if (!settings.pivot) throw InputError("this needs a [pivot]", search_key);
  if (!(efolds >= 0 && efolds < max_efolds))
    throw InputError(fmt::format("this must be from 0 to {}", max_efolds), search_key);
  if (settings.efolds && !settings.pivot->phi) {
    throw InputError(
        "with end.efolds, the pivot's distance from the start does not follow the start; give "
        "pivot.phi, or end the run another way",
        search_key);
  }
  return RegimeChoice(potential, settings, *settings.pivot, efolds).run();
}

}  // namespace kasner::background_detail
