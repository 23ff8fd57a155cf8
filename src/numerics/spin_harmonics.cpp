#include "kasner/numerics/spin_harmonics.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace kasner {
namespace {

/// d^l_mn at l = max(|m|, |n|), where Wigner's sum has a single term.
double lowest_wigner_d(int m, int n, double cos_theta) {
  const int sines = std::abs(m - n);
  const int cosines = std::abs(m + n);
  const double half_sine = std::sqrt((1 - cos_theta) / 2);
  const double half_cosine = std::sqrt((1 + cos_theta) / 2);
  // The binomial coefficient alone would overflow, so it grows as the sines shrink.
  double value = std::pow(half_cosine, cosines);
  for (int i = 1; i <= sines; ++i) {
    value *= half_sine * std::sqrt(static_cast<double>(cosines + i) / i);
  }
  return m > n && sines % 2 != 0 ? -value : value;
}

}  // namespace

std::vector<double> spin_harmonics(int spin, int m, int l_max, double cos_theta) {
  std::vector<double> values(std::max(l_max + 1, 0));
  const int lowest = std::max(std::abs(m), std::abs(spin));
  if (lowest > l_max) return values;

  const double sign = spin % 2 == 0 ? 1 : -1;
  values[lowest] = sign * std::sqrt((2 * lowest + 1) / (4 * std::numbers::pi)) *
                   lowest_wigner_d(m, -spin, cos_theta);

  // (cos theta + m s / (l (l + 1))) Y_l = c_(l+1) Y_(l+1) + c_l Y_(l-1), with c the coupling.
  double below = 0;  // c_l Y_(l-1)
  for (int l = lowest; l < l_max; ++l) {
    const double square = (l + 1.0) * (l + 1.0);
    const double coupling =
        std::sqrt((square - m * m) * (square - spin * spin) / (square * (4 * square - 1)));
    const double shift = l == 0 ? 0 : m * spin / (l * (l + 1.0));
    values[l + 1] = ((cos_theta + shift) * values[l] - below) / coupling;
    below = coupling * values[l];
  }
  return values;
}

}  // namespace kasner
