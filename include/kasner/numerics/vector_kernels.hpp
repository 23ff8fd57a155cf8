// CVODE's vector arithmetic, for one SIMD width.
#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "kasner/numerics/linear_integrator.hpp"
#include "kasner/numerics/pack.hpp"

namespace kasner {

template <int Width>
class PackedVectors {
  using P = Pack<Width>;
  static P* packs(double* x) { return reinterpret_cast<P*>(x); }
  static const P* packs(const double* x) { return reinterpret_cast<const P*>(x); }

  static void linear_sum(std::size_t n, double a, const double* x, double b, const double* y,
                         double* z) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n / Width; ++i) packs(z)[i] = a * packs(x)[i] + b * packs(y)[i];
  }

  static void scale(std::size_t n, double a, const double* x, double* z) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < n / Width; ++i) packs(z)[i] = a * packs(x)[i];
  }

  /// Pascal's triangle of additions, done in registers with one pass over each vector.
  template <int Degree>
  static void shift_of_degree(std::size_t n, double* const* z, const double* factors,
                              const double* addends, const double* x) {
    std::array<P*, Degree + 1> rows;
    std::array<P, Degree + 1> factor;
    std::array<P, Degree + 1> addend;
    for (int j = 0; j <= Degree; ++j) {
      rows[j] = packs(z[j]);
      factor[j] = factors[j];
      addend[j] = addends[j];
    }
    for (std::size_t i = 0; i < n / Width; ++i) {
      std::array<P, Degree + 1> term;
#pragma GCC unroll 16
      for (int j = 0; j <= Degree; ++j) term[j] = factor[j] * rows[j][i] + addend[j] * packs(x)[i];
      rows[Degree][i] = term[Degree];
#pragma GCC unroll 16
      for (int done = 0; done < Degree; ++done) {
#pragma GCC unroll 16
        for (int j = Degree - 1; j >= done; --j) term[j] += term[j + 1];
        rows[done][i] = term[done];
      }
    }
  }

  static void shift(std::size_t n, int degree, double* const* z, const double* factors,
                    const double* addends, const double* x) {
    [&]<int... Degree>(std::integer_sequence<int, Degree...>) {
      ((degree == Degree + 1 ? shift_of_degree<Degree + 1>(n, z, factors, addends, x) : void()),
       ...);
    }
    (std::make_integer_sequence<int, highest_adams_order>());
  }

 public:
  static constexpr VectorKernels kernels = {linear_sum, scale, shift};
};

}  // namespace kasner
