// The matrix frequency of an adiabatic mode: the solution of W^2 + i W' = k^2 + U - a''/a that does
// not oscillate, with which v = a Gamma obeys v' = -i W v in the carried frame.
//
// On the background's clock, W d eta / dtau = x + real + i imaginary. Splitting off x keeps every
// digit however far inside the horizon the mode is. Starting from zero and improving the two parts
// in turn gives two more terms of the asymptotic series in 1 / x each time.
#pragma once

#include "kasner/perturbations/mode_equation.hpp"

namespace kasner {

template <class T>
struct RiccatiTerms {
  T half_period;       ///< 1 / (2 x)
  T stretching;        ///< -(d ln k) / 2 = n.sigma.n L / 2
  T drift;             ///< -d ln(d eta / dtau)
  Symmetric3<T> mass;  ///< (U - a''/a) (d eta / dtau)^2
};

/// `shear` must be in the carried frame.
template <class T>
RiccatiTerms<T> riccati_terms(const Moment<T>& moment, const T& frequency,
                              const ShearTerms<T>& shear) {
  RiccatiTerms<T> terms = {0.5 / frequency, moment.expansion - 0.5 * shear.transverse_expansion,
                           moment.expansion - moment.lapse_rate, potentials(moment, shear)};
  for (int i = 0; i < 3; ++i) terms.mass(i, i) = terms.mass(i, i) - moment.scale_curvature;
  return terms;
}

/// The next `imaginary`, from the imaginary part of the equation. `real_rate` is d real.
template <class T>
Symmetric3<T> improved_imaginary(const RiccatiTerms<T>& terms, const Symmetric3<T>& real,
                                 const Symmetric3<T>& imaginary, const Symmetric3<T>& real_rate) {
  Symmetric3<T> next = anticommutator(real, imaginary);
  for (int e = 0; e < Symmetric3<T>::size; ++e) {
    next.entries[e] = -terms.half_period *
                      (next.entries[e] + real_rate.entries[e] + terms.drift * real.entries[e]);
  }
  for (int i = 0; i < 3; ++i) next(i, i) += terms.stretching;
  return next;
}

/// The next `real`, from the real part of the equation. `imaginary_rate` is d imaginary.
template <class T>
Symmetric3<T> improved_real(const RiccatiTerms<T>& terms, const Symmetric3<T>& real,
                            const Symmetric3<T>& imaginary, const Symmetric3<T>& imaginary_rate) {
  Symmetric3<T> next = square(imaginary);
  const Symmetric3<T> real_square = square(real);
  for (int e = 0; e < Symmetric3<T>::size; ++e) {
    next.entries[e] = terms.half_period * (terms.mass.entries[e] + imaginary_rate.entries[e] +
                                           terms.drift * imaginary.entries[e] + next.entries[e] -
                                           real_square.entries[e]);
  }
  return next;
}

}  // namespace kasner
