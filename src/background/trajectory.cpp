#include "trajectory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kasner/support/errors.hpp"

namespace kasner::background_detail {
namespace {

/// A field that oscillates in a minimum accelerates the expansion for less than this at each turn.
constexpr double shortest_inflation = 0.5;
constexpr int most_false_starts = 100;

/// The first N in (from, segment.end] at which `reached` holds for a series, if any.
template <class Condition>
std::optional<double> first_time(const WideSeries& series, const Segment& segment, double from,
                                 const Condition& reached) {
  constexpr int samples = 16;
  const auto holds = [&](double efolds) { return reached(series.at(efolds - segment.start)); };
  double before = from;
  for (int sample = 1; sample <= samples; ++sample) {
    double after = std::lerp(from, segment.end, static_cast<double>(sample) / samples);
    if (holds(after)) {
      for (int halving = 0; halving < 60; ++halving) {
        const double middle = (before + after) / 2;
        (holds(middle) ? after : before) = middle;
      }
      return after;
    }
    before = after;
  }
  return std::nullopt;
}

/// Follows epsilon = 3 - kappa V / H^2 down through 1 and up again.
class InflationWatch {
 public:
  /// The end of inflation, if it is in this segment.
  std::optional<double> end_in(const Segment& segment, const WideSeries& potential) {
    for (double from = segment.start;;) {
      if (!began_) {
        const auto onset = from == 0 && inflating(potential[0])
                               ? from
                               : first_time(potential, segment, from, inflating);
        if (!onset) return std::nullopt;
        began_ = true;
        from = onset_ = *onset;
      }
      const auto end = first_time(potential, segment, from, [](Wide value) { return value < 2; });
      if (!end || *end - onset_ >= shortest_inflation) return end;
      pass_over(*end - onset_);
      from = *end;
    }
  }

  [[nodiscard]] int false_starts() const { return false_starts_; }

  [[noreturn]] void give_up(const State& state) const {
    throw InputError(
        fmt::format("{} within the limit of {} e-folds (phi is then {:.6g}), so the run cannot "
                    "go to the end of inflation; set end.efolds, or change the start",
                    began_ ? "inflation never stops" : "the background never inflates", max_efolds,
                    static_cast<double>(state.phi)),
        "initial.phi");
  }

 private:
  void pass_over(double length) {
    began_ = false;
    longest_false_start_ = std::max(longest_false_start_, length);
    if (++false_starts_ < most_false_starts) return;
    throw InputError(
        fmt::format("the background never inflates: the field oscillates, and the expansion "
                    "accelerates for at most {:.2g} e-folds at a time; start higher on the "
                    "potential, or set end.efolds",
                    longest_false_start_),
        "initial.phi");
  }

  int false_starts_ = 0;
  double longest_false_start_ = 0;
  bool began_ = false;
  double onset_ = 0;
};

void note_crossings(const TaylorStep& step, const Segment& segment, double target,
                    std::vector<PivotCrossing>& crossings) {
  constexpr double same_crossing = 1e-3;
  const auto note = [&](double efolds) {
    if (!crossings.empty() && efolds - crossings.back().efolds < same_crossing) return;
    crossings.push_back(
        {efolds, inflating(step.columns[column::potential].at(efolds - segment.start))});
  };
  const WideSeries& phi = step.columns[column::phi];
  if (phi[0] == target) note(segment.start);
  bool above = phi[0] >= target;
  const auto crossed = [&](Wide value) { return (value >= target) != above; };
  for (auto at = first_time(phi, segment, segment.start, crossed); at;
       at = first_time(phi, segment, *at, crossed)) {
    note(*at);
    above = !above;
  }
}

Polynomials tabulate(const TaylorStep& step, double width) {
  Polynomials polynomials{};
  for (int c = 0; c < column::count; ++c) {
    // Shear this far below rounding error would only make denormal numbers.
    if (c == column::shear && step.columns[c][0] < 1e-100L) continue;
    Wide power = 1;
    for (int n = 0; n < background_terms; ++n, power *= width) {
      const Wide term = step.columns[c][n] * power;
      polynomials[n][c] = std::abs(term) < 1e-290L ? 0 : static_cast<double>(term);
    }
  }
  return polynomials;
}

void check_length(const BackgroundSettings& settings) {
  if (settings.efolds && !(*settings.efolds > 0 && *settings.efolds <= max_efolds)) {
    throw InputError(fmt::format("a run lasts more than 0 and at most {} e-folds", max_efolds),
                     "end.efolds");
  }
}

/// Shear keeps H positive for a while after the energy density has turned negative. But recollapse
/// is then certain, and D passes through zero for some directions, where the Gamma have poles.
void check_density(const TaylorStep& step, const Segment& segment) {
  const WideSeries energy = density(step.columns);
  if (energy.at(segment.end - segment.start) >= 0) return;
  const double efolds = first_time(energy, segment, segment.start, [](Wide value) {
                          return value < 0;
                        }).value_or(segment.end);
  refuse_recollapse(efolds, step.columns[column::phi].at(efolds - segment.start));
}

void check_progress(const Trajectory& trajectory, const State& state) {
  if (trajectory.segments.size() >= max_segments) {
    throw InputError(
        fmt::format("the background oscillates too often: the limit of {} steps covers only "
                    "{:.4g} e-folds; stop sooner with end.efolds",
                    max_segments, state.efolds),
        "model.potential");
  }
}

}  // namespace

Trajectory solve_trajectory(const Dynamics& dynamics, const BackgroundSettings& settings) {
  check_length(settings);
  Trajectory trajectory;
  InflationWatch inflation;
  for (State state = dynamics.start;;) {
    const TaylorStep step = dynamics.step(state);
    Segment segment = {state.efolds, step.end, step.end - state.efolds};
    const std::optional<double> end =
        settings.efolds ? settings.efolds
                        : inflation.end_in(segment, step.columns[column::potential]);
    if (end) segment.end = std::min(segment.end, *end);
    check_density(step, segment);
    if (settings.pivot && settings.pivot->phi) {
      note_crossings(step, segment, *settings.pivot->phi, trajectory.pivot_crossings);
    }
    trajectory.segments.push_back(segment);
    trajectory.polynomials.push_back(tabulate(step, segment.width));
    trajectory.has_false_start = inflation.false_starts() > 0;
    if (segment.end == end) return trajectory;

    state = step.next;
    // A steep potential that never inflates dilutes H^2 out of range long before the limit.
    if (!settings.efolds && (state.efolds >= max_efolds || state.hubble_squared < 1e-280L)) {
      inflation.give_up(state);
    }
    if (state.hubble_squared < 1e-280L) {
      throw InputError(fmt::format("H^2 falls below 1e-280 after {:.4g} e-folds; stop before that",
                                   state.efolds),
                       "end.efolds");
    }
    check_progress(trajectory, state);
  }
}

}  // namespace kasner::background_detail
