#include "kasner/observables/spectrum.hpp"

#include <cmath>
#include <numbers>

namespace kasner {
namespace {

/// The root of k^3 / (2 pi^2), which itself can overflow.
double root_of_measure(const Vec3& wavevector) {
  const double k = length(wavevector);
  return k * std::sqrt(k / 2) / std::numbers::pi;
}

}  // namespace

Mat3 power_spectrum(const Background& background, const Vec3& wavevector,
                    const ComplexMat3& gamma) {
  const double half = root_of_measure(wavevector);
  const Vec3 factors = {background.curvature_factor(), 1, 1};
  Mat3 power{};
  for (int m = 0; m < 3; ++m) {
    for (int n = m; n < 3; ++n) {
      double sum = 0;
      for (int solution = 0; solution < 3; ++solution) {
        const Complex first = half * gamma[m][solution];
        const Complex second = half * gamma[n][solution];
        sum += first.real() * second.real() + first.imag() * second.imag();
      }
      power[m][n] = power[n][m] = factors[m] * factors[n] * sum;
    }
  }
  return power;
}

Mat3 averaged_spectrum(const Background& background, const Vec3& wavevector,
                       const ModeResult& result) {
  const double half = root_of_measure(wavevector);
  const Vec3 factors = {background.curvature_factor(), 1, 1};
  Mat3 power{};
  for (int m = 0; m < 3; ++m) {
    for (int n = m; n < 3; ++n) {
      power[m][n] = power[n][m] =
          factors[m] * factors[n] * (half * result.averaged_square[m][n] * half);
    }
  }
  return power;
}

}  // namespace kasner
