// The matrix frequency of an adiabatic mode: the solution of W^2 + i W' = k^2 + U - a''/a that does
// not oscillate, with which v = a Gamma obeys v' = -i W v in the carried frame.
//
// On the background's clock, W d eta / dtau = x + real + i imaginary. Splitting off x keeps every
// digit however far inside the horizon the mode is. Starting from zero and improving the two parts
// in turn gives two more terms of the asymptotic series in 1 / x each time.
#pragma once

#include "kasner/perturbations/mode_equation.hpp"

namespace kasner {

template <class T, class Matrix = Symmetric3<T>>
struct RiccatiTerms {
  T half_period;  ///< 1 / (2 x)
  T stretching;   ///< -(d ln k) / 2 = n.sigma.n L / 2
  T drift;        ///< -d ln(d eta / dtau)
  Matrix mass;    ///< (U - a''/a) (d eta / dtau)^2
};

/// For fields with the potentials `mass`, and with D L = `transverse_expansion`.
template <class T, class Matrix>
RiccatiTerms<T, Matrix> riccati_terms(const Moment<T>& moment, const T& frequency,
                                      const T& transverse_expansion, Matrix mass) {
  for (int i = 0; i < Matrix::order; ++i) mass(i, i) = mass(i, i) - moment.scale_curvature;
  return {0.5 / frequency, moment.expansion - 0.5 * transverse_expansion,
          moment.expansion - moment.lapse_rate, mass};
}

/// `shear` must be in the carried frame.
template <class T>
RiccatiTerms<T> riccati_terms(const Moment<T>& moment, const T& frequency,
                              const ShearTerms<T>& shear) {
  return riccati_terms(moment, frequency, shear.transverse_expansion, potentials(moment, shear));
}

/// The next `imaginary`, from the imaginary part of the equation. `real_rate` is d real.
template <class T, class Matrix>
Matrix improved_imaginary(const RiccatiTerms<T, Matrix>& terms, const Matrix& real,
                          const Matrix& imaginary, const Matrix& real_rate) {
  Matrix next = anticommutator(real, imaginary);
  for (int e = 0; e < Matrix::size; ++e) {
    next.entries[e] = -terms.half_period *
                      (next.entries[e] + real_rate.entries[e] + terms.drift * real.entries[e]);
  }
  for (int i = 0; i < Matrix::order; ++i) next(i, i) += terms.stretching;
  return next;
}

/// The next `real`, from the real part of the equation and the square of the last one.
/// `imaginary_rate` is d imaginary.
template <class T, class Matrix>
Matrix real_from_square(const RiccatiTerms<T, Matrix>& terms, const Matrix& real_square,
                        const Matrix& imaginary, const Matrix& imaginary_rate) {
  Matrix next = square(imaginary);
  for (int e = 0; e < Matrix::size; ++e) {
    next.entries[e] = terms.half_period * (terms.mass.entries[e] + imaginary_rate.entries[e] +
                                           terms.drift * imaginary.entries[e] + next.entries[e] -
                                           real_square.entries[e]);
  }
  return next;
}

template <class T, class Matrix>
Matrix improved_real(const RiccatiTerms<T, Matrix>& terms, const Matrix& real,
                     const Matrix& imaginary, const Matrix& imaginary_rate) {
  return real_from_square(terms, square(real), imaginary, imaginary_rate);
}

}  // namespace kasner
