#include "symmetry.hpp"

#include <algorithm>
#include <cmath>

#include "kasner/perturbations/frame.hpp"

namespace kasner {
namespace {

Vec3 in_first_octant(const Vec3& k) { return {std::abs(k[0]), std::abs(k[1]), std::abs(k[2])}; }

bool odd_number_of_mirrors(const Vec3& source, const Vec3& target) {
  bool odd = false;
  for (int i = 0; i < 3; ++i) odd = odd != (source[i] != target[i]);
  return odd;
}

/// exp(i psi), where psi is the angle from the theta unit vector of k, towards its phi unit vector,
/// at which a coordinate axis is seen. Along that axis no angle is special, and it is zero.
Complex bearing_of_axis(int axis, const Vec3& k) {
  const Frame<double> frame = polar_frame(k);
  const Complex seen(frame.first[axis], frame.second[axis]);
  return seen == 0.0 ? 1 : seen / std::abs(seen);
}

/// R M R^T, where R leaves the scalar alone and multiplies h+ + i hx by `turn`. The solutions turn
/// with the fields, since each starts as one field of the frame.
template <class T>
void turn_tensors(Matrix3<T>& matrix, Complex turn) {
  const Turn<double> rotation = {-turn.imag(), turn.real()};
  for (int i = 0; i < 3; ++i) rotation.apply(matrix[1][i], matrix[2][i]);
  for (int i = 0; i < 3; ++i) rotation.apply(matrix[i][1], matrix[i][2]);
}

/// R M R^T for R = diag(1, 1, -1).
template <class T>
void flip_cross(Matrix3<T>& matrix) {
  for (int i = 0; i < 2; ++i) {
    matrix[i][2] = -matrix[i][2];
    matrix[2][i] = -matrix[2][i];
  }
}

}  // namespace

Vec3 symmetry_invariants(const BackgroundSymmetry& symmetry, const Vec3& k) {
  Vec3 size = in_first_octant(k);
  if (symmetry.isotropic) {
    std::sort(size.begin(), size.end());  // so that permutations round alike
    return {0, 0, length(size)};
  }
  if (const auto axis = symmetry.axis) {
    return {0, size[*axis], std::hypot(size[(*axis + 1) % 3], size[(*axis + 2) % 3])};
  }
  return size;
}

bool same_invariants(const Vec3& first, const Vec3& second, double rounding) {
  return first[0] == second[0] && first[1] == second[1] &&
         std::abs(first[2] - second[2]) <= rounding * first[2];
}

ModeResult symmetry_image(const BackgroundSymmetry& symmetry, ModeResult result, const Vec3& source,
                          const Vec3& target) {
  // Without shear the tensor block is a multiple of the identity, the same in every frame.
  if (symmetry.isotropic) return result;
  if (symmetry.axis && in_first_octant(source) != in_first_octant(target)) {
    // The two modes are alike in frames that point at the axis. A mirror among the symmetries
    // changes nothing there, since hx decouples in those frames.
    const Complex frame_turn = bearing_of_axis(*symmetry.axis, target) *
                               std::conj(bearing_of_axis(*symmetry.axis, source));
    const Complex turn = frame_turn * frame_turn;
    turn_tensors(result.final.gamma, turn);
    turn_tensors(result.final.pi, turn);
    turn_tensors(result.averaged_square, turn);
  } else if (odd_number_of_mirrors(source, target)) {
    flip_cross(result.final.gamma);
    flip_cross(result.final.pi);
    flip_cross(result.averaged_square);
  }
  return result;
}

}  // namespace kasner
