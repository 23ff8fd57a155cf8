// Spin-weighted harmonics by their explicit sum: slow, good for low l, and free of recurrences.
#pragma once

#include <cmath>
#include <complex>
#include <numbers>

namespace kasner::testing {

/// sY_lm(theta, phi) of Goldberg et al. (1967), with the Condon-Shortley phase.
inline std::complex<double> goldberg_harmonic(int spin, int l, int m, double theta, double phi) {
  if (l < std::abs(spin) || l < std::abs(m)) return 0;
  const auto factorial = [](int n) { return std::tgamma(n + 1); };
  const auto choose = [&](int n, int r) { return factorial(n) / factorial(r) / factorial(n - r); };
  double sum = 0;
  for (int r = std::max(0, m - spin); r <= std::min(l - spin, l + m); ++r) {
    const int cosines = 2 * r + spin - m;
    sum += std::pow(-1, l + m - r - spin) * choose(l - spin, r) * choose(l + spin, r + spin - m) *
           std::pow(std::cos(theta / 2), cosines) * std::pow(std::sin(theta / 2), 2 * l - cosines);
  }
  const double square = factorial(l + m) * factorial(l - m) * (2 * l + 1) /
                        (4 * std::numbers::pi * factorial(l + spin) * factorial(l - spin));
  return std::sqrt(square) * sum * std::polar(1.0, m * phi);
}

}  // namespace kasner::testing
