// Symmetric matrices of any number type: 3 x 3 for coupled fields, and 1 x 1 for a single one.
#pragma once

#include <array>

#include "kasner/numerics/types.hpp"

namespace kasner {

template <class T>
struct Symmetric3 {
  static constexpr int order = 3;
  static constexpr int size = 6;
  std::array<T, size> entries;  ///< 00, 11, 22, 01, 02, 12

  static constexpr int index(int i, int j) { return i == j ? i : i + j + 2; }
  T& operator()(int i, int j) { return entries[index(i, j)]; }
  const T& operator()(int i, int j) const { return entries[index(i, j)]; }
};

template <class T>
Symmetric3<T> square(const Symmetric3<T>& a) {
  const T xy = a(0, 1) * a(0, 1);
  const T xz = a(0, 2) * a(0, 2);
  const T yz = a(1, 2) * a(1, 2);
  const auto mixed = [&](int i, int j, int k) {
    return (a(i, i) + a(j, j)) * a(i, j) + a(i, k) * a(j, k);
  };
  return {{a(0, 0) * a(0, 0) + xy + xz, a(1, 1) * a(1, 1) + xy + yz, a(2, 2) * a(2, 2) + xz + yz,
           mixed(0, 1, 2), mixed(0, 2, 1), mixed(1, 2, 0)}};
}

/// a b + b a
template <class T>
Symmetric3<T> anticommutator(const Symmetric3<T>& a, const Symmetric3<T>& b) {
  const T xy = a(0, 1) * b(0, 1);
  const T xz = a(0, 2) * b(0, 2);
  const T yz = a(1, 2) * b(1, 2);
  const auto mixed = [&](int i, int j, int k) {
    return (a(i, i) + a(j, j)) * b(i, j) + (b(i, i) + b(j, j)) * a(i, j) + a(i, k) * b(j, k) +
           b(i, k) * a(j, k);
  };
  return {{2 * (a(0, 0) * b(0, 0) + xy + xz), 2 * (a(1, 1) * b(1, 1) + xy + yz),
           2 * (a(2, 2) * b(2, 2) + xz + yz), mixed(0, 1, 2), mixed(0, 2, 1), mixed(1, 2, 0)}};
}

template <class T>
Symmetric3<T> inverse(const Symmetric3<T>& a) {
  const auto principal = [&](int j, int k) { return a(j, j) * a(k, k) - a(j, k) * a(j, k); };
  const auto mixed = [&](int i, int j, int k) { return a(i, k) * a(j, k) - a(i, j) * a(k, k); };
  Symmetric3<T> result = {{principal(1, 2), principal(0, 2), principal(0, 1), mixed(0, 1, 2),
                           mixed(0, 2, 1), mixed(1, 2, 0)}};
  const T factor = 1 / (a(0, 0) * result(0, 0) + a(0, 1) * result(0, 1) + a(0, 2) * result(0, 2));
  for (T& entry : result.entries) entry = factor * entry;
  return result;
}

template <class T>
Symmetric3<T> operator-(const Symmetric3<T>& a, const Symmetric3<T>& b) {
  Symmetric3<T> result;
  for (int e = 0; e < Symmetric3<T>::size; ++e) result.entries[e] = a.entries[e] - b.entries[e];
  return result;
}

template <class T>
Vector3<T> operator*(const Symmetric3<T>& a, const Vector3<T>& v) {
  const auto row = [&](int i) { return a(i, 0) * v[0] + a(i, 1) * v[1] + a(i, 2) * v[2]; };
  return {row(0), row(1), row(2)};
}

/// The square of the Frobenius norm, which no rotation changes.
template <class T>
T squared_norm(const Symmetric3<T>& a) {
  return a(0, 0) * a(0, 0) + a(1, 1) * a(1, 1) + a(2, 2) * a(2, 2) +
         2 * (a(0, 1) * a(0, 1) + a(0, 2) * a(0, 2) + a(1, 2) * a(1, 2));
}

template <class T>
struct Symmetric1 {
  static constexpr int order = 1;
  static constexpr int size = 1;
  std::array<T, size> entries;

  T& operator()(int /*i*/, int /*j*/) { return entries[0]; }
  const T& operator()(int /*i*/, int /*j*/) const { return entries[0]; }

  friend Symmetric1 square(const Symmetric1& a) { return {{a(0, 0) * a(0, 0)}}; }
  friend Symmetric1 anticommutator(const Symmetric1& a, const Symmetric1& b) {
    return {{2 * (a(0, 0) * b(0, 0))}};
  }
  friend Symmetric1 inverse(const Symmetric1& a) { return {{1 / a(0, 0)}}; }
  friend Symmetric1 operator-(const Symmetric1& a, const Symmetric1& b) {
    return {{a(0, 0) - b(0, 0)}};
  }
  friend std::array<T, 1> operator*(const Symmetric1& a, const std::array<T, 1>& v) {
    return {a(0, 0) * v[0]};
  }
  friend T squared_norm(const Symmetric1& a) { return a(0, 0) * a(0, 0); }
};

}  // namespace kasner
