// The mode functions of one SIMD pack of wavevectors.
#pragma once

#include <array>

#include "evolution/kernel.hpp"
#include "kasner/numerics/pack.hpp"

namespace kasner {

/// One real solution of the three equations, in the reference frame.
template <class P>
struct RealSolution {
  Vector3<P> gamma;
  Vector3<P> rate;
};

/// The equations are real, so the real and imaginary parts of solution lambda evolve apart, as
/// entries 2 lambda and 2 lambda + 1.
template <class P>
using PackState = std::array<RealSolution<P>, 6>;

/// For each field, a squared size of its Gamma and of its rate.
template <class P>
using RowSizes = RealSolution<P>;

template <class P>
RowSizes<P> squared_rows(const PackState<P>& state) {
  RowSizes<P> sum{};
  for (const RealSolution<P>& solution : state) {
    for (int i = 0; i < 3; ++i) {
      sum.gamma[i] += solution.gamma[i] * solution.gamma[i];
      sum.rate[i] += solution.rate[i] * solution.rate[i];
    }
  }
  return sum;
}

template <class P>
Moment<P> broadcast(const Moment<double>& moment) {
  return convert(moment, [](double value) { return P(value); });
}

}  // namespace kasner
