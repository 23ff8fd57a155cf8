// The polarisation frame of a wavevector, and the shear as seen from it.
//
// The equations hold in the frame (n, e1, e2) that is carried without spinning about n. That frame
// has no closed form, so it is described as a reference frame, which has one, turned about n by an
// angle psi. The reference frame is the final one, tilted along the shortest arc that takes the
// final direction to n; unlike polar angles, it is smooth for every direction.
#pragma once

#include <cmath>

#include "kasner/numerics/types.hpp"
#include "kasner/perturbations/potentials.hpp"

namespace kasner {

/// Right-handed and orthonormal, in components along the principal axes.
template <class T>
struct Frame {
  Vector3<T> first;   ///< e1
  Vector3<T> second;  ///< e2
  Vector3<T> along;   ///< n
};

/// The unit vectors (theta, phi, k / |k|), with azimuth 0 on the z axis.
inline Frame<double> polar_frame(const Vec3& k) {
  const double norm = length(k);
  const double radius = std::hypot(k[0], k[1]);
  const Vec3 along = {k[0] / norm, k[1] / norm, k[2] / norm};
  const Vec3 second = radius > 0 ? Vec3{-k[1] / radius, k[0] / radius, 0} : Vec3{0, 1, 0};
  return {cross(second, along), second, along};
}

template <class T>
struct ReferenceFrame {
  Frame<T> axes;
  T stretch;     ///< k(t) / |k|, where k(t) = a |k_i / a_i|
  T lean_first;  ///< n.theta / (1 + n.k / |k|): the tangent of half the tilt, towards theta
  T lean_second;
};

/// The reference frame when a / a_i = `stretch`.
template <class T, class Constant>
ReferenceFrame<T> reference_frame(const Frame<Constant>& final, const Vector3<T>& stretch) {
  using std::sqrt;
  ReferenceFrame<T> frame;
  Vector3<T>& n = frame.axes.along;
  for (int i = 0; i < 3; ++i) n[i] = final.along[i] * stretch[i];
  frame.stretch = sqrt(dot(n, n));
  const auto onto = [&](const Vector3<Constant>& v) {
    return v[0] * n[0] + v[1] * n[1] + v[2] * n[2];
  };
  // One division serves both the length and the tilt.
  const T tilt = frame.stretch + onto(final.along);
  const T inverse = 1 / (frame.stretch * tilt);
  const T inverse_tilt = inverse * frame.stretch;
  const T inverse_length = inverse * tilt;
  frame.lean_first = onto(final.first) * inverse_tilt;
  frame.lean_second = onto(final.second) * inverse_tilt;
  for (int i = 0; i < 3; ++i) {
    n[i] = n[i] * inverse_length;
    const T bisector = final.along[i] + n[i];
    frame.axes.first[i] = final.first[i] - frame.lean_first * bisector;
    frame.axes.second[i] = final.second[i] - frame.lean_second * bisector;
  }
  return frame;
}

/// The components of diag(sigma_i) in a frame. `transverse` is 2 H - sigma_i: its terms are all
/// positive, so D keeps its digits near the flat Kasner point, where 2 H - n.sigma.n loses them.
template <class T, class Scalar>
ShearTerms<T> shear_terms(const Frame<T>& frame, const Vector3<T>& shear,
                          const Vector3<T>& transverse, const Scalar& root_two) {
  const auto scaled = [](const Vector3<T>& factors, const Vector3<T>& v) -> Vector3<T> {
    return {factors[0] * v[0], factors[1] * v[1], factors[2] * v[2]};
  };
  const Vector3<T> first = scaled(shear, frame.first);
  const Vector3<T> second = scaled(shear, frame.second);
  return {dot(scaled(transverse, frame.along), frame.along), dot(first, frame.along),
          dot(second, frame.along),
          (root_two / 2) * (dot(first, frame.first) - dot(second, frame.second)),
          root_two * dot(first, frame.second)};
}

/// The rate of psi, which undoes the spin of the reference frame. It follows from
/// dn/dt = -(n.sigma.e1) e1 - (n.sigma.e2) e2, with `shear` taken in the reference frame.
template <class T>
T turning_rate(const ReferenceFrame<T>& frame, const ShearTerms<T>& shear) {
  return shear.vector_1 * frame.lean_second - shear.vector_2 * frame.lean_first;
}

/// A turn of (e1, e2) about n, from e1 towards e2.
template <class T>
struct Turn {
  T sine;
  T cosine;

  /// Changes the components of a vector to those in the turned frame.
  template <class U>
  void apply(U& first, U& second) const {
    const U old_first = first;
    first = cosine * old_first + sine * second;
    second = cosine * second - sine * old_first;
  }
  /// The turn that the components (plus, cross) of a tensor undergo.
  [[nodiscard]] Turn doubled() const { return {2 * (sine * cosine), 1 - 2 * (sine * sine)}; }
  [[nodiscard]] Turn reversed() const { return {-sine, cosine}; }
};

template <class T>
ShearTerms<T> turned(ShearTerms<T> shear, const Turn<T>& turn) {
  turn.apply(shear.vector_1, shear.vector_2);
  turn.doubled().apply(shear.plus, shear.cross);
  return shear;
}

}  // namespace kasner
