#include "phase_space.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>

namespace kasner {
namespace {

using RealRows = Eigen::Matrix<double, 3, 6>;

Eigen::Matrix3d dense(const Symmetric3<double>& matrix) {
  Eigen::Matrix3d result;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result(i, j) = matrix(i, j);
  }
  return result;
}

RealRows real_rows(const ModeState::Matrix& matrix) {
  RealRows rows;
  for (int i = 0; i < 3; ++i) {
    for (int s = 0; s < 6; ++s) rows(i, s) = matrix[i][s / 2][s % 2];
  }
  return rows;
}

ModeState::Matrix from_rows(const RealRows& rows) {
  ModeState::Matrix matrix;
  for (int i = 0; i < 3; ++i) {
    for (int s = 0; s < 6; ++s) matrix[i][s / 2][s % 2] = rows(i, s);
  }
  return matrix;
}

/// Re w in units of x, which may be huge.
Eigen::Matrix3d real_part(const AdiabaticFrequency& w) {
  return Eigen::Matrix3d::Identity() + dense(w.real) / w.frequency;
}

Eigen::Matrix3d growth_part(const AdiabaticFrequency& w, double expansion) {
  return dense(w.imaginary) - expansion * Eigen::Matrix3d::Identity();
}

}  // namespace

ModeState mixed(const ModeState& state, const SolutionMix& mix) {
  ModeState result{};
  for (int i = 0; i < 3; ++i) {
    for (int s = 0; s < 6; ++s) {
      for (int t = 0; t < 6; ++t) {
        result.gamma[i][s / 2][s % 2] += state.gamma[i][t / 2][t % 2] * mix[t][s];
        result.rate[i][s / 2][s % 2] += state.rate[i][t / 2][t % 2] * mix[t][s];
      }
    }
  }
  return result;
}

ModeState state_of(const AdiabaticFrequency& w, double wronskian_value, double expansion) {
  using Matrix = Eigen::Matrix3d;
  // The Cholesky factor respects the mirror symmetry.
  const Matrix real = real_part(w);
  const Matrix root = real.inverse().llt().matrixL();
  const Matrix gamma = std::sqrt(wronskian_value / (2 * w.frequency)) * root;
  const Matrix growth = growth_part(w, expansion) * gamma;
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

void turn_state(ModeState& state, double angle) {
  const Turn<double> turn = Turn<double>{std::sin(angle), std::cos(angle)}.doubled();
  for (ModeState::Matrix* matrix : {&state.gamma, &state.rate}) {
    for (int j = 0; j < 3; ++j) {
      for (int part = 0; part < 2; ++part) turn.apply((*matrix)[1][j][part], (*matrix)[2][j][part]);
    }
  }
}

ModeState quarter_turned(const ModeState& state, const AdiabaticFrequency& w, double expansion) {
  const Eigen::Matrix3d real = real_part(w);
  const Eigen::Matrix3d growth = growth_part(w, expansion);
  const RealRows gamma = real_rows(state.gamma);
  const RealRows turned = real.inverse() * (real_rows(state.rate) - growth * gamma) / w.frequency;
  return {from_rows(turned), from_rows(growth * turned - w.frequency * (real * gamma))};
}

double excitation(const ModeState& state, const AdiabaticFrequency& w, double wronskian_value,
                  double expansion) {
  const ModeState turned = quarter_turned(state, w, expansion);
  RealRows negative;  // 2 z- = z - i (the turned state)
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      negative(i, 2 * j) = state.gamma[i][j][0] + turned.gamma[i][j][1];
      negative(i, 2 * j + 1) = state.gamma[i][j][1] - turned.gamma[i][j][0];
    }
  }
  return std::sqrt(negative.cwiseProduct(real_part(w) * negative).sum() * w.frequency /
                   (2 * wronskian_value));
}

SolutionMix mix_between(const ModeState& from, const ModeState& to, double frequency) {
  using Matrix = Eigen::Matrix<double, 6, 6>;
  const auto whole = [&](const ModeState& state) {
    Matrix matrix;
    matrix << real_rows(state.gamma), real_rows(state.rate) / frequency;
    return matrix;
  };
  const Eigen::PartialPivLU<Matrix> solver(whole(from));
  const Matrix target = whole(to);
  SolutionMix mix;
  for (int s = 0; s < 6; ++s) {
    const Eigen::Matrix<double, 6, 1> column = solver.solve(target.col(s));
    for (int t = 0; t < 6; ++t) mix[t][s] = column(t);
  }
  return mix;
}

}  // namespace kasner
