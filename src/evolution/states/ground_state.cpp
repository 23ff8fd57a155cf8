// By Williamson's theorem, the form A is a sum of three oscillators. The inverse of the covariance
// of their ground state is the geometric mean of A and J A^-1 J^T, where J is the symplectic form.
// Newton's iteration finds that mean by elimination without pivoting, so it does not mind if the
// rows of A differ in size by many orders.
#include "ground_state.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>

namespace kasner {
namespace {

/// The three real parts of the solutions come first, and then the imaginary parts.
using PhaseMatrix = Eigen::Matrix<double, 6, 6>;

int solution_at(int index) { return 2 * (index % 3) + index / 3; }

PhaseMatrix by_parts(const SolutionMix& entries) {
  PhaseMatrix matrix;
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j < 6; ++j) matrix(i, j) = entries[solution_at(i)][solution_at(j)];
  }
  return matrix;
}

/// J m J^T
PhaseMatrix conjugated(const PhaseMatrix& m) {
  PhaseMatrix result;
  result << m.bottomRightCorner<3, 3>(), -m.bottomLeftCorner<3, 3>(), -m.topRightCorner<3, 3>(),
      m.topLeftCorner<3, 3>();
  return result;
}

/// Inverts a positive matrix in place, and returns the sixth root of its determinant.
double invert_positive(PhaseMatrix& m) {
  double root = 1;
  for (int i = 0; i < 6; ++i) {
    const double pivot = m(i, i) > 0 ? 1 / m(i, i) : NAN;
    root *= std::sqrt(std::sqrt(m(i, i)));
    m(i, i) = 1;
    const Eigen::Matrix<double, 6, 1> own = pivot * m.col(i);
    for (int j = 0; j < 6; ++j) {
      const double factor = std::exchange(m(i, j), 0);
      m.col(j) -= factor * own;
    }
    m.col(i) = own;
  }
  return std::cbrt(root * root);
}

/// Both iterations converge quadratically, so a change this small is their last.
constexpr double last_change = 1e-8;
constexpr int most_newton_steps = 60;

/// The orthogonal O for which m O^T is symmetric and positive.
Eigen::Matrix3d polar_factor(Eigen::Matrix3d m) {
  for (int step = 0; step < most_newton_steps; ++step) {
    m /= std::cbrt(m.determinant());
    const Eigen::Matrix3d change = (m.inverse().transpose() - m) / 2;
    m += change;
    if (change.cwiseAbs().maxCoeff() < last_change) break;
  }
  return m;
}

}  // namespace

GroundState ground_state(const SolutionForm& energy, const SolutionMix& basis) {
  PhaseMatrix mean = by_parts(energy);
  mean /= mean.diagonal().maxCoeff();
  GroundState result = {{}, NAN};
  for (int step = 0; step < most_newton_steps; ++step) {
    PhaseMatrix inverse = mean;
    const double size = invert_positive(inverse);
    if (step == 0)
      result.magnification = std::sqrt(mean.diagonal().cwiseProduct(inverse.diagonal()).maxCoeff());
    const PhaseMatrix before = mean / size;
    mean = (before + size * conjugated(inverse)) / 2;
    if (!((mean.diagonal().cwiseQuotient(before.diagonal()).array() - 1).abs().maxCoeff() >
          last_change) &&
        step > 1)
      break;
  }
  const PhaseMatrix covariance = conjugated(mean);
  const Eigen::Matrix3d root = covariance.topLeftCorner<3, 3>().llt().matrixL();
  const Eigen::Matrix3d inverse_root = root.inverse().transpose();
  PhaseMatrix mix;
  mix << root, Eigen::Matrix3d::Zero(), covariance.bottomLeftCorner<3, 3>() * inverse_root,
      inverse_root;
  mix = by_parts(basis).lazyProduct(mix).eval();
  const Eigen::Matrix3d turn = polar_factor(mix.topLeftCorner<3, 3>()).transpose();
  mix.leftCols<3>() *= turn;
  mix.rightCols<3>() *= turn;
  if (!mix.allFinite()) result.magnification = NAN;
  for (int i = 0; i < 6; ++i) {
    for (int j = 0; j < 6; ++j) result.mix[solution_at(i)][solution_at(j)] = mix(i, j);
  }
  return result;
}

}  // namespace kasner
