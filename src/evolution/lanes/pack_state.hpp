// The mode functions of one SIMD pack of wavevectors.
//
// P is the pack, and N the number of fields that it holds. With shear all three are coupled.
// Without it N = 1, and each mode has a lane in two packs: one for the scalar and one for the
// tensors.
#pragma once

#include <array>
#include <type_traits>

#include "evolution/kernel.hpp"
#include "kasner/numerics/pack.hpp"

namespace kasner {

template <class P, int N>
using FieldVector = std::array<P, static_cast<std::size_t>(N)>;
template <class P, int N>
using FieldMatrix = std::conditional_t<N == 3, Symmetric3<P>, Symmetric1<P>>;

template <class P>
P dot(const std::array<P, 1>& a, const std::array<P, 1>& b) {
  return a[0] * b[0];
}

template <class P>
Moment<P> broadcast(const Moment<double>& moment) {
  return convert(moment, [](double value) { return P(value); });
}

template <class P, int N>
struct PackModes {
  Wavevector<P> k;
  int first_field;

  /// x
  [[nodiscard]] P frequency(const Moment<double>& moment) const {
    if constexpr (N == 1) return k.length * moment.conformal_rate;
    return mode_geometry(k, broadcast<P>(moment)).frequency;
  }
};

/// One real solution of the equations, in the reference frame.
template <class P, int N>
struct RealSolution {
  FieldVector<P, N> gamma;
  FieldVector<P, N> rate;
};

/// The equations are real, so the real and imaginary parts of solution lambda evolve apart, as
/// entries 2 lambda and 2 lambda + 1.
template <class P, int N>
using PackState = std::array<RealSolution<P, N>, 2 * N>;

/// The lower triangle of a symmetric form on those.
template <class P, int N>
using PackForm = std::array<FieldVector<P, 2 * N>, 2 * N>;

/// For each field, a squared size of its Gamma and of its rate.
template <class P, int N>
using RowSizes = RealSolution<P, N>;

template <class P, int N>
RowSizes<P, N> squared_rows(const PackState<P, N>& state) {
  RowSizes<P, N> sum{};
  for (const RealSolution<P, N>& solution : state) {
    for (int i = 0; i < N; ++i) {
      sum.gamma[i] += solution.gamma[i] * solution.gamma[i];
      sum.rate[i] += solution.rate[i] * solution.rate[i];
    }
  }
  return sum;
}

}  // namespace kasner
