// The small fixed-size values that cross interfaces.
#pragma once

#include <array>
#include <complex>

namespace kasner {

template <class T>
using Vector3 = std::array<T, 3>;
template <class T>
using Matrix3 = std::array<std::array<T, 3>, 3>;

using Complex = std::complex<double>;
using Vec3 = Vector3<double>;
using Mat3 = Matrix3<double>;
using ComplexMat3 = Matrix3<Complex>;

template <class T>
T dot(const Vector3<T>& a, const Vector3<T>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <class T>
Vector3<T> cross(const Vector3<T>& a, const Vector3<T>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// |v|, free of overflow.
inline double length(const Vec3& v) { return std::hypot(v[0], v[1], v[2]); }

}  // namespace kasner
