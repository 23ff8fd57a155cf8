// The six potentials U_mu_nu that couple the scalar and the two tensor perturbations (Agullo,
// Olmedo and Sreenath 2020, appendix A). kasner-symbolic proves this very text.
#pragma once

#include <array>

#include "kasner/numerics/symmetric.hpp"

namespace kasner {

/// The scalar field, with the powers of kappa = 8 pi G that make each a rate or its square.
template <class T>
struct FieldTerms {
  T velocity;   ///< sqrt(kappa) phi_dot
  T potential;  ///< kappa V
  T slope;      ///< sqrt(kappa) V'
  T curvature;  ///< V''
};

/// The shear as seen from the frame (n, e1, e2) of a wavevector.
template <class T>
struct ShearTerms {
  T transverse_expansion;  ///< D = 2 H - n.sigma.n
  T vector_1;              ///< n.sigma.e1 = sigma_(3) / sqrt(2)
  T vector_2;              ///< n.sigma.e2 = sigma_(4) / sqrt(2)
  T plus;                  ///< sigma_(5) = (e1.sigma.e1 - e2.sigma.e2) / sqrt(2)
  T cross;                 ///< sigma_(6) = sqrt(2) e1.sigma.e2
};

/// U_mu_nu / a^2 = -a^-3 d/dt (2 a^3 u_mu u_nu / D) + M_mu_nu, with
///   u = (sqrt(kappa) phi_dot, sigma_(5), sigma_(6)),
///   M_00 = V'', M_11 = s - 2 sigma_(6)^2, M_22 = s - 2 sigma_(5)^2, M_12 = 2 sigma_(5) sigma_(6),
///   s = sigma_(3)^2 + sigma_(4)^2.
/// The derivative is taken with d(a^3 u)/dt = a^3 w and d(a^3 D)/dt = a^3 (2 kappa V + s).
/// `root_two` is sqrt(2), which an exact number type must supply exactly.
template <class T, class Scalar>
Symmetric3<T> potentials(const FieldTerms<T>& field, const ShearTerms<T>& shear,
                         const Scalar& root_two) {
  const T square_1 = shear.vector_1 * shear.vector_1;
  const T square_2 = shear.vector_2 * shear.vector_2;
  const T s = 2 * (square_1 + square_2);
  const std::array<T, 3> w = {-field.slope, root_two * (square_1 - square_2),
                              (2 * root_two) * (shear.vector_1 * shear.vector_2)};
  const T twice_inverse = 2 / shear.transverse_expansion;
  const std::array<T, 3> ratio = {twice_inverse * field.velocity, twice_inverse * shear.plus,
                                  twice_inverse * shear.cross};  // 2 u / D
  const T source = field.potential + square_1 + square_2;        // (2 kappa V + s) / 2

  Symmetric3<T> result;
  for (int i = 0; i < 3; ++i) {
    const T left = source * ratio[i] - w[i];
    for (int j = i; j < 3; ++j) result(i, j) = left * ratio[j] - ratio[i] * w[j];
  }
  result(0, 0) += field.curvature;
  result(1, 1) += s - 2 * (shear.cross * shear.cross);
  result(2, 2) += s - 2 * (shear.plus * shear.plus);
  result(1, 2) += 2 * (shear.plus * shear.cross);
  return result;
}

}  // namespace kasner
