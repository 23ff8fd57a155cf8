// A WKB step across many oscillations, for a pack whose modes are adiabatic. It carries the Riccati
// defect correction of Agocs and Barnett (arXiv:2212.06924) over to coupled fields.
//
// Given a matrix frequency w, the solutions F of dv = -i w v and their conjugates span all
// solutions. So every real one is v = Re(F c), dv = Re(-i w F c), with a complex c that is constant
// if w is exact, and drifts a little with the residual of its equation.
#pragma once

#include "pack_state.hpp"

namespace kasner {

template <class P>
struct ComplexVector {
  Vector3<P> real;
  Vector3<P> imaginary;
};

/// w at one end of a WKB step, less i H L so that it applies to Gamma = v / a.
template <class P>
struct EndFrequency {
  Symmetric3<P> real;
  Symmetric3<P> imaginary;
};

template <class P>
struct WkbStep {
  /// The images of the unit vectors of Re c, then of Im c.
  using RealMap = std::array<ComplexVector<P>, 6>;

  EndFrequency<P> start;
  EndFrequency<P> end;
  RealMap transport;  ///< from c at the start to F c / a at the end, in the carried frame
  Turn<P> turn;       ///< of the carried frame against the reference frame
  P error;

  void cross(PackState<P>& state) const {
    const Symmetric3<P> inverse_real = inverse(start.real);
    const Turn<P> back = turn.doubled().reversed();
    for (RealSolution<P>& y : state) {
      Vector3<P> excess = start.imaginary * y.gamma;
      for (int i = 0; i < 3; ++i) excess[i] = y.rate[i] - excess[i];
      const ComplexVector<P> c = image(transport, {y.gamma, inverse_real * excess});

      const Vector3<P> oscillation = end.real * c.imaginary;
      const Vector3<P> growth = end.imaginary * c.real;
      y.gamma = c.real;
      for (int i = 0; i < 3; ++i) y.rate[i] = oscillation[i] + growth[i];
      back.apply(y.gamma[1], y.gamma[2]);
      back.apply(y.rate[1], y.rate[2]);
    }
  }

  static ComplexVector<P> image(const RealMap& map, const ComplexVector<P>& c) {
    ComplexVector<P> sum{};
    for (int j = 0; j < 3; ++j) {
      for (int i = 0; i < 3; ++i) {
        sum.real[i] += map[j].real[i] * c.real[j] + map[3 + j].real[i] * c.imaginary[j];
        sum.imaginary[i] +=
            map[j].imaginary[i] * c.real[j] + map[3 + j].imaginary[i] * c.imaginary[j];
      }
    }
    return sum;
  }
};

}  // namespace kasner
