// A solved history, as one polynomial for each segment of the clock.
#pragma once

#include <array>
#include <deque>
#include <memory>
#include <vector>

#include "stages.hpp"

namespace kasner::background_detail {

/// A moment at which phi has the pivot's value.
struct PivotCrossing {
  double clock;
  bool inflating;
};

class Trajectory {
 public:
  explicit Trajectory(std::unique_ptr<const Dynamics> equations) : dynamics(std::move(equations)) {}

  void append(const TaylorStep& step);
  /// Drops all that comes later, and applies the constant factors that the end fixes.
  void finish(double clock);
  /// Puts conformal time in the unit in which a wavenumber times `scale` is comoving.
  void set_wavenumber_scale(Wide scale);

  [[nodiscard]] const std::vector<Segment>& segments() const { return segments_; }
  [[nodiscard]] double end() const { return segments_.back().end; }
  [[nodiscard]] double final_lapse() const { return final_lapse_; }
  /// The clock at N = 0.
  [[nodiscard]] double origin() const { return bounce_clock.value_or(0); }
  [[nodiscard]] std::size_t segment_at(double clock) const;

  [[nodiscard]] Moment<double> at(double clock, double residual = 0) const;
  [[nodiscard]] Moment<BackgroundSeries> series(std::size_t segment) const;
  [[nodiscard]] double value(int column, double clock) const;
  [[nodiscard]] BackgroundRow row_at(double clock) const;
  [[nodiscard]] double efolds_at(double clock) const;
  /// ln(a H), which is not finite unless the universe expands.
  [[nodiscard]] Wide log_horizon(double clock) const;

  /// These are clamped to the run.
  [[nodiscard]] double clock_at_efolds(double efolds) const;
  [[nodiscard]] double clock_at_time(double time) const;
  /// When ln(a H) first rises through a value, from the first stage of inflation on.
  [[nodiscard]] std::optional<double> horizon_crossing(Wide log_wavenumber) const;
  [[nodiscard]] double shear_settles() const;

  std::unique_ptr<const Dynamics> dynamics;
  std::optional<double> bounce_clock;
  std::vector<Kink> kinks;
  std::vector<Stage> stages;            ///< the last may be cut short by the end of the run
  std::optional<double> inflation_end;  ///< its N, if the run goes on after it
  std::vector<PivotCrossing> pivot_crossings;
  std::vector<Warning> warnings;  ///< about how the end was found

 private:
  /// The Taylor terms of a segment, in (clock - start) / width.
  struct Piece {
    explicit Piece(const TaylorStep& step);
    [[nodiscard]] BackgroundSeries series(int column) const;

    /// By term, so that a Moment is evaluated in whole SIMD registers.
    std::array<MomentColumns, background_terms> moment;
    std::array<BackgroundSeries, column::count - column::moment_count> rest;
    int degree = background_terms - 1;  ///< the last term that a Moment can feel
    Wide efolds;                        ///< at the start
  };

  [[nodiscard]] double clock_at(int column, double target, double from) const;

  std::vector<Segment> segments_;
  std::deque<Piece> pieces_;
  double final_lapse_ = 1;
};

}  // namespace kasner::background_detail
