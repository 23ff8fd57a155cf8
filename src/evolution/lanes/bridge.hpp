// A step across many oscillations, for a pack whose modes are adiabatic.
//
// Given the matrix frequency w of perturbations/adiabatic.hpp, the solutions of dv = -i w v and
// their conjugates span all solutions, so every real one is Re(F c) for a constant complex c.
#pragma once

#include "pack_state.hpp"

namespace kasner {

template <class P>
struct ComplexMatrix {
  Matrix3<P> real;
  Matrix3<P> imaginary;
};

/// w = real + i imaginary at one end of a bridge, less i H L so that it applies to Gamma = v / a.
template <class P>
struct EndFrequency {
  Symmetric3<P> real;
  Symmetric3<P> imaginary;
};

template <class P>
struct Bridge {
  EndFrequency<P> start;
  EndFrequency<P> end;
  ComplexMatrix<P> transport;  ///< F for Gamma at the end, in the carried frame; 1 at the start
  Turn<P> turn;                ///< of the carried frame against the reference frame
  P error;

  void cross(PackState<P>& state) const {
    const Symmetric3<P> inverse_real = inverse(start.real);
    const Turn<P> back = turn.doubled().reversed();
    for (RealSolution<P>& y : state) {
      // Gamma = Re c and d Gamma = Re(-i w c) give c.
      Vector3<P> excess = start.imaginary * y.gamma;
      for (int i = 0; i < 3; ++i) excess[i] = y.rate[i] - excess[i];
      const Vector3<P> real = y.gamma;
      const Vector3<P> imaginary = inverse_real * excess;

      Vector3<P> end_imaginary;
      for (int i = 0; i < 3; ++i) {
        y.gamma[i] = dot(transport.real[i], real) - dot(transport.imaginary[i], imaginary);
        end_imaginary[i] = dot(transport.real[i], imaginary) + dot(transport.imaginary[i], real);
      }
      const Vector3<P> oscillation = end.real * end_imaginary;
      const Vector3<P> growth = end.imaginary * y.gamma;
      for (int i = 0; i < 3; ++i) y.rate[i] = oscillation[i] + growth[i];
      back.apply(y.gamma[1], y.gamma[2]);
      back.apply(y.rate[1], y.rate[2]);
    }
  }
};

}  // namespace kasner
