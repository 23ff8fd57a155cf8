// The full equations of one pack, as CVODE integrates them.
#pragma once

#include "pack_state.hpp"

namespace kasner {

template <class P, int N>
class DirectEquations {
 public:
  /// `moment` is that of `sample`.
  void set(const PackModes<P, N>& modes, const Moment<P>& moment, const Sample& sample) {
    P frequency;
    if constexpr (N == 1) {
      frequency = modes.frequency(sample.moment);
      stiffness_(0, 0) = sample.masses[modes.first_field];
    } else {
      const ModeGeometry<P> geometry = mode_geometry(modes.k, moment);
      frequency = geometry.frequency;
      stiffness_ = potentials(moment, geometry.shear);
      spin_ = 2 * geometry.turning_rate;
    }
    frequency_squared_ = frequency * frequency;
    for (int i = 0; i < N; ++i) stiffness_(i, i) += frequency_squared_;
    friction_ = friction(moment);
  }

  /// The equation of mode_equation.hpp, as seen from the reference frame.
  [[nodiscard]] RealSolution<P, N> slope(const RealSolution<P, N>& y) const {
    FieldVector<P, N> acceleration = stiffness_ * y.gamma;
    for (int i = 0; i < N; ++i) acceleration[i] = -acceleration[i] - friction_ * y.rate[i];
    return {with_spin(y.rate, y.gamma), with_spin(acceleration, y.rate)};
  }

  /// Solves the implicit equation of a step, exactly for each field alone and to first order in
  /// their coupling. Returns the relative size of what that leaves out.
  P correct(double gamma, double slope_weight, const PackState<P, N>& predicted,
            const PackState<P, N>& scaled_slope, PackState<P, N>& correction) const {
    FieldVector<P, N> inverse;
    for (int i = 0; i < N; ++i)
      inverse[i] = 1 / (1 + gamma * (friction_ + gamma * stiffness_(i, i)));
    for (int s = 0; s < 2 * N; ++s) {
      RealSolution<P, N> defect = slope(predicted[s]);
      for (int i = 0; i < N; ++i) {
        defect.gamma[i] = gamma * defect.gamma[i] - slope_weight * scaled_slope[s].gamma[i];
        defect.rate[i] = gamma * defect.rate[i] - slope_weight * scaled_slope[s].rate[i];
      }
      FieldVector<P, N> force = stiffness_ * defect.gamma;
      for (P& component : force) component = -component;
      const FieldVector<P, N> push = with_spin(force, defect.rate);
      FieldVector<P, N> rate;
      for (int i = 0; i < N; ++i) rate[i] = inverse[i] * (defect.rate[i] + gamma * push[i]);
      const FieldVector<P, N> drift = with_spin(rate, defect.gamma);
      for (int i = 0; i < N; ++i) correction[s].gamma[i] = defect.gamma[i] + gamma * drift[i];
      correction[s].rate = rate;
    }
    if constexpr (N == 1) {
      return 0;
    } else {
      const P coupling = abs(stiffness_(0, 1)) + abs(stiffness_(0, 2)) + abs(stiffness_(1, 2));
      return (abs(inverse[0]) + abs(inverse[1]) + abs(inverse[2])) *
             (gamma * gamma * coupling + abs(gamma * spin_));
    }
  }

  /// The squared sizes against which errors are measured. Each row has its own, so that a small
  /// field keeps its digits beside a large one, and Pi outside the horizon. A row that is passing
  /// through zero takes the size that it reaches in `time_scale`, or in a radian. A push of
  /// `noise` Gamma on the first row, from the rounding of U, is not worth following.
  [[nodiscard]] RowSizes<P, N> error_scale(const PackState<P, N>& state, double time_scale,
                                           double noise) const {
    const RowSizes<P, N> rows = squared_rows<P, N>(state);
    const P time_squared = 1 / (frequency_squared_ + 1 / (time_scale * time_scale));
    RowSizes<P, N> scale;
    for (int i = 0; i < N; ++i) {
      const P pull =
          (stiffness_(i, i) * stiffness_(i, i) + (i == 0 ? noise * noise : 0)) * time_squared +
          1e-120;
      scale.gamma[i] = rows.gamma[i] + time_squared * rows.rate[i];
      scale.rate[i] = rows.rate[i] + pull * rows.gamma[i];
    }
    return scale;
  }

 private:
  /// Adds to `change` how the tensor components of `v` turn against the carried frame.
  [[nodiscard]] FieldVector<P, N> with_spin(const FieldVector<P, N>& change,
                                            const FieldVector<P, N>& v) const {
    if constexpr (N == 1) {
      return change;
    } else {
      return {change[0], change[1] - spin_ * v[2], change[2] + spin_ * v[1]};
    }
  }

  FieldMatrix<P, N> stiffness_;  ///< x^2 + U
  P frequency_squared_;
  P friction_;
  P spin_;
};

}  // namespace kasner
