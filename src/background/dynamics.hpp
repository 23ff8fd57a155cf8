// The equations of one kind of universe, as steps of the Taylor method.
#pragma once

#include <array>
#include <memory>

#include "kasner/background/background.hpp"

namespace kasner::background_detail {

using Wide = long double;
using WideSeries = Series<Wide, background_terms>;

struct Constants {
  Wide kappa;
  Vector3<Wide> shear;  ///< Sigma_i = a^3 sigma_i
};

struct State {
  double efolds;
  Wide time;
  Wide phi;
  Wide phi_dot;
  Wide hubble_squared;  ///< evolved by Raychaudhuri's equation, so the constraint is a real check
  Wide distortion;      ///< the integral of dt / a^3
  /// What rounding took from phi. In a narrow feature, V'' turns even that into a force.
  Wide phi_residual = 0;
};

/// The functions of N that are tabulated. Those named in Moment have its meaning, with L = 1 / H,
/// but for constant factors that are known only at the end of the run.
namespace column {
inline constexpr int time = 0;
inline constexpr int phi = 1;
inline constexpr int lapse = 2;
inline constexpr int conformal_rate = 3;  ///< without its factor 1 / a at the start of the step
inline constexpr int velocity = 4;
inline constexpr int potential = 5;
inline constexpr int slope = 6;
inline constexpr int curvature = 7;
inline constexpr int shear = 8;       ///< |sigma| / H
inline constexpr int transverse = 9;  ///< three columns
inline constexpr int stretch = 12;    ///< three columns
inline constexpr int count = 15;
}  // namespace column

struct TaylorStep {
  std::array<WideSeries, column::count> columns;  ///< in N minus its value at the start
  double end;                                     ///< the series hold to rounding error up to here
  State next;                                     ///< the state there
};

/// kappa rho / H^2
WideSeries density(const std::array<WideSeries, column::count>& columns);

[[noreturn]] void refuse_recollapse(double efolds, Wide phi);

/// One value of every column, padded so that a polynomial is evaluated in whole SIMD registers.
template <class T>
using ColumnsOf = std::array<T, column::count + 1>;
using Columns = ColumnsOf<double>;

struct Dynamics {
  virtual ~Dynamics() = default;
  /// Throws InputError if the universe recollapses here, or V is not finite and smooth.
  [[nodiscard]] virtual TaylorStep step(const State& state) const = 0;
  [[nodiscard]] virtual Moment<double> moment(const Columns& columns) const = 0;
  [[nodiscard]] virtual Moment<BackgroundSeries> moment(
      const ColumnsOf<BackgroundSeries>& columns) const = 0;

  Wide kappa = 1;
  State start{};
  BackgroundSymmetry symmetry;
};

std::unique_ptr<Dynamics> general_relativity(const Potential& potential,
                                             const BackgroundSettings& settings);

}  // namespace kasner::background_detail
