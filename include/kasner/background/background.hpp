// The Bianchi I history: solved once, then read-only and safe to share between threads.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kasner/background/moment.hpp"
#include "kasner/background/settings.hpp"
#include "kasner/model/potential.hpp"
#include "kasner/numerics/types.hpp"

namespace kasner {

/// The background at one moment, in the units of the run.
struct BackgroundRow {
  double time;    ///< cosmic time since the start
  double efolds;  ///< N = ln a, zero at the start
  double phi;
  double phi_dot;
  double hubble;
  double constraint_residual;  ///< (kappa rho / 3 + sigma^2 / 6) / H^2 - 1
  Vec3 scale_factors;          ///< a_i, equal to each other at the end
  Vec3 shear;                  ///< sigma_i = H_i - H
};

/// The rotations that leave the background unchanged, to rounding error.
struct BackgroundSymmetry {
  bool isotropic = false;
  std::optional<int> axis{};  ///< 0, 1 or 2 if axisymmetric and not isotropic
};

class Background {
 public:
  /// Throws InputError, with the key at fault, if there is no such history.
  Background(const Potential& potential, const BackgroundSettings& settings);

  [[nodiscard]] const BackgroundSettings& settings() const;
  [[nodiscard]] double kappa() const;
  [[nodiscard]] double efolds() const;
  [[nodiscard]] BackgroundSymmetry symmetry() const;

  /// The state after the given number of e-folds, from 0 to efolds().
  [[nodiscard]] BackgroundRow row(double efolds) const;
  /// Rows from the start to the end, dense enough to plot every feature.
  [[nodiscard]] std::vector<BackgroundRow> history() const;

  /// The N at which the pivot has k = a H, if there is a pivot.
  [[nodiscard]] std::optional<double> pivot_efolds() const;
  /// Times this, a wavenumber in the run's unit is comoving with a = 1 at the start. 1 if no pivot.
  [[nodiscard]] double wavenumber_scale() const;
  /// H / (sqrt(4 kappa) phi_dot) at the end, which turns Gamma_0 into R. NaN if phi_dot = 0 there.
  [[nodiscard]] double curvature_factor() const;
  /// What a user should know about this history, such as R being undefined.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// The segments of the clock, in order. Never empty.
  [[nodiscard]] const std::vector<Segment>& segments() const;
  /// The index of the segment that holds a reading of the clock; an edge belongs to the later one.
  [[nodiscard]] std::size_t segment_at(double clock) const;
  /// The width of that segment: the background changes little in this much of the clock.
  [[nodiscard]] double time_scale(double clock) const;
  /// Both are clamped to the run. After a bounce, the e-folds are those of the expansion.
  [[nodiscard]] double clock_at_efolds(double efolds) const;
  [[nodiscard]] double clock_at_time(double time) const;
  [[nodiscard]] BackgroundRow row_at(double clock) const;
  [[nodiscard]] double start_time() const { return row_at(0).time; }
  [[nodiscard]] std::optional<double> bounce_clock() const;
  /// The clock from which sigma_i / |sigma| is constant to 1e-13.
  [[nodiscard]] double shear_settles() const;
  [[nodiscard]] const std::vector<Kink>& kinks() const;
  /// At clock + residual, where the second holds digits that do not fit in the first.
  [[nodiscard]] Moment<double> at(double clock, double residual = 0) const;
  /// The Taylor series about the start of a segment, in (clock - start) / width.
  [[nodiscard]] Moment<BackgroundSeries> series(std::size_t segment) const;
  /// dt / dtau at the end, the unit of Moment::lapse.
  [[nodiscard]] double final_lapse() const;

 private:
  struct Data;
  std::shared_ptr<const Data> data_;
};

}  // namespace kasner
