// A symmetric 3 x 3 matrix of any number type.
#pragma once

#include <array>

namespace kasner {

template <class T>
struct Symmetric3 {
  static constexpr int size = 6;
  std::array<T, size> entries;  ///< 00, 11, 22, 01, 02, 12

  static constexpr int index(int i, int j) { return i == j ? i : i + j + 2; }
  T& operator()(int i, int j) { return entries[index(i, j)]; }
  const T& operator()(int i, int j) const { return entries[index(i, j)]; }
};

}  // namespace kasner
