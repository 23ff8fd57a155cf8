// The full equations of one pack, as CVODE integrates them.
#pragma once

#include "pack_state.hpp"

namespace kasner {

template <class P>
class DirectEquations {
 public:
  void set(const Wavevector<P>& k, const Moment<P>& moment) {
    const ModeGeometry<P> geometry = mode_geometry(k, moment);
    frequency_squared_ = geometry.frequency * geometry.frequency;
    stiffness_ = potentials(moment, geometry.shear);
    for (int i = 0; i < 3; ++i) stiffness_(i, i) += frequency_squared_;
    friction_ = friction(moment);
    spin_ = 2 * geometry.turning_rate;
  }

  /// The equation of mode_equation.hpp, as seen from the reference frame.
  [[nodiscard]] RealSolution<P> slope(const RealSolution<P>& y) const {
    Vector3<P> acceleration = stiffness_ * y.gamma;
    for (int i = 0; i < 3; ++i) acceleration[i] = -acceleration[i] - friction_ * y.rate[i];
    return {with_spin(y.rate, y.gamma), with_spin(acceleration, y.rate)};
  }

  /// Solves the implicit equation of a step, exactly for each field alone and to first order in
  /// their coupling. Returns the relative size of what that leaves out.
  P correct(double gamma, double slope_weight, const PackState<P>& predicted,
            const PackState<P>& scaled_slope, PackState<P>& correction) const {
    Vector3<P> inverse;
    for (int i = 0; i < 3; ++i)
      inverse[i] = 1 / (1 + gamma * (friction_ + gamma * stiffness_(i, i)));
    for (int s = 0; s < 6; ++s) {
      RealSolution<P> defect = slope(predicted[s]);
      for (int i = 0; i < 3; ++i) {
        defect.gamma[i] = gamma * defect.gamma[i] - slope_weight * scaled_slope[s].gamma[i];
        defect.rate[i] = gamma * defect.rate[i] - slope_weight * scaled_slope[s].rate[i];
      }
      const Vector3<P> force = stiffness_ * defect.gamma;
      const Vector3<P> push = with_spin({-force[0], -force[1], -force[2]}, defect.rate);
      Vector3<P> rate;
      for (int i = 0; i < 3; ++i) rate[i] = inverse[i] * (defect.rate[i] + gamma * push[i]);
      const Vector3<P> drift = with_spin(rate, defect.gamma);
      for (int i = 0; i < 3; ++i) correction[s].gamma[i] = defect.gamma[i] + gamma * drift[i];
      correction[s].rate = rate;
    }
    const P coupling = abs(stiffness_(0, 1)) + abs(stiffness_(0, 2)) + abs(stiffness_(1, 2));
    return (abs(inverse[0]) + abs(inverse[1]) + abs(inverse[2])) *
           (gamma * gamma * coupling + abs(gamma * spin_));
  }

  /// The squared sizes against which errors are measured. Each row has its own, so that a small
  /// field keeps its digits beside a large one, and Pi outside the horizon. A row that is passing
  /// through zero takes the size that it reaches in `time_scale`, or in a radian.
  [[nodiscard]] RowSizes<P> error_scale(const PackState<P>& state, double time_scale) const {
    const RowSizes<P> rows = squared_rows(state);
    const P time_squared = 1 / (frequency_squared_ + 1 / (time_scale * time_scale));
    RowSizes<P> scale;
    for (int i = 0; i < 3; ++i) {
      const P pull = stiffness_(i, i) * stiffness_(i, i) * time_squared + 1e-120;
      scale.gamma[i] = rows.gamma[i] + time_squared * rows.rate[i];
      scale.rate[i] = rows.rate[i] + pull * rows.gamma[i];
    }
    return scale;
  }

 private:
  /// Adds to `change` how the tensor components of `v` turn against the carried frame.
  [[nodiscard]] Vector3<P> with_spin(const Vector3<P>& change, const Vector3<P>& v) const {
    return {change[0], change[1] - spin_ * v[2], change[2] + spin_ * v[1]};
  }

  Symmetric3<P> stiffness_;  ///< x^2 + U
  P frequency_squared_;
  P friction_;
  P spin_;
};

}  // namespace kasner
