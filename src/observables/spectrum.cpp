#include "kasner/observables/spectrum.hpp"

#include <cmath>
#include <numbers>

namespace kasner {

Mat3 power_spectrum(const Background& background, const Vec3& wavevector,
                    const ComplexMat3& gamma) {
  // Each factor takes half of k^3 / (2 pi^2), since k^3 alone can overflow.
  const double k = length(wavevector);
  const double half = k * std::sqrt(k / 2) / std::numbers::pi;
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

}  // namespace kasner
