// Moves the start until the pivot is a given number of e-folds after it. Slow roll says how far to
// move for one e-fold, and the secant method corrects that for the shear and the initial velocity.
#include <fmt/format.h>

#include "history.hpp"
#include "refusals.hpp"
#include "slow_roll.hpp"
#include "tuning.hpp"

namespace kasner::background_detail {
namespace {

constexpr const char* search_key = "initial.efolds_before_pivot";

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

  History run() {
    double phi = first_guess();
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

  [[nodiscard]] bool starts_in_slow_roll() const { return !settings_.phi_dot && !settings_.bounce; }

  /// Where slow roll puts the start, for a field that rolls down from `phi`.
  [[nodiscard]] std::optional<Wide> slow_roll_start(Wide phi, double least_efolds) const {
    const Roll roll = roll_down(potential_, kappa_, phi, landmark_);
    if (roll.end != Roll::End::arrived || roll.efolds < least_efolds) return std::nullopt;
    return roll_by(potential_, kappa_, roll.phi, -to_landmark_);
  }

  /// A guess that is far too high, or already past the landmark, is not worth solving.
  [[nodiscard]] double first_guess() const {
    const double guess = settings_.phi;
    const bool is_past_landmark =
        landmark_ && downhill_at(potential_, guess) * (guess - *landmark_) >= 0;
    if (is_past_landmark)
      return static_cast<double>(roll_by(potential_, kappa_, *landmark_, -to_landmark_));
    if (!starts_in_slow_roll()) return guess;
    return static_cast<double>(
        slow_roll_start(settings_.phi, 1.5 * to_landmark_).value_or(settings_.phi));
  }

  /// Returns the start to try next.
  double try_start(double phi) {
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
      first_obstacle_ = obstacle;
      if (!best_) return raised(phi);
      // The search has left the domain of V, or of the bounce.
      (best_excess_ < 0 ? too_high_ : too_low_) = phi;
      return kept_in_bracket(phi);
    }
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
  std::optional<double> too_low_;
  std::optional<double> too_high_;
  std::optional<Trial> last_;
  std::optional<History> best_;
  double best_excess_ = std::numeric_limits<double>::infinity();
  std::optional<InputError> first_obstacle_;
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
  return StartSearch(potential, settings, *settings.pivot, efolds).run();
}

}  // namespace kasner::background_detail
