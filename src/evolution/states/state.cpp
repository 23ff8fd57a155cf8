#include "state.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace kasner {
namespace {

Eigen::Matrix3d dense(const Symmetric3<double>& matrix) {
  Eigen::Matrix3d result;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result(i, j) = matrix(i, j);
  }
  return result;
}

}  // namespace

std::unique_ptr<const State> make_state(const Evolution::Tables& tables) {
  switch (tables.settings.vacuum) {
    case Vacuum::adiabatic: return adiabatic_state(tables);
    case Vacuum::instantaneous: return instantaneous_state(tables);
  }
  throw std::invalid_argument("no such vacuum");
}

ModeState state_of(const AdiabaticFrequency& w, double wronskian_value, double expansion) {
  using Matrix = Eigen::Matrix3d;
  // In units of x, which may be huge. The Cholesky factor respects the mirror symmetry.
  const Matrix real = Matrix::Identity() + dense(w.real) / w.frequency;
  const Matrix root = real.inverse().llt().matrixL();
  const Matrix gamma = std::sqrt(wronskian_value / (2 * w.frequency)) * root;
  const Matrix growth = (dense(w.imaginary) - expansion * Matrix::Identity()) * gamma;
  const Matrix turning = -w.frequency * (real * gamma);
  ModeState state{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      state.gamma[i][j] = {gamma(i, j), 0};
      state.rate[i][j] = {growth(i, j), turning(i, j)};
    }
  }
  return state;
}

/// The a / a_i are powers of one function of time, so the path of a direction is the same as under
/// a constant shear ln(a / a_i) for one unit of time. The angle depends on the path alone.
PerLane<double> carried_angles(const Background& background, const Lanes& lanes, double clock) {
  Moment<double> moment = background.at(clock);
  for (int i = 0; i < 3; ++i) moment.shear[i] = std::log(moment.stretch[i]);
  const auto [least, most] = std::ranges::minmax(moment.shear);
  // The direction has poles pi / 2 away in ln(a_i / a_j); panels this short reach rounding error.
  const int panels = static_cast<int>(std::ceil((most - least) / 1.5));
  PerLane<double> angles{};
  for (int piece = 0; piece < panels; ++piece) {
    Panel panel;
    panel.length = -1.0 / panels;
    for (int n = 0; n < lobatto_size; ++n) {
      const double time_left = (piece + (1 + lobatto_rule().nodes[n]) / 2) / panels;
      for (int i = 0; i < 3; ++i) moment.stretch[i] = std::exp(time_left * moment.shear[i]);
      panel.moments[n] = moment;
    }
    const PerLane<double> part = lanes.turning_angles(panel);
    for (std::size_t lane = 0; lane < angles.size(); ++lane) angles[lane] += part[lane];
  }
  return angles;
}

void turn_state(ModeState& state, double angle) {
  const Turn<double> turn = Turn<double>{std::sin(angle), std::cos(angle)}.doubled();
  for (ModeState::Matrix* matrix : {&state.gamma, &state.rate}) {
    for (int j = 0; j < 3; ++j) {
      for (int part = 0; part < 2; ++part) turn.apply((*matrix)[1][j][part], (*matrix)[2][j][part]);
    }
  }
}

}  // namespace kasner
