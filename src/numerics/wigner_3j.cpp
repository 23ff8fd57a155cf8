// The three-term recurrence in L of Schulten and Gordon. The symbols decay towards both ends of
// their range, so it is run inwards from each end, which is the stable direction.
#include "kasner/numerics/wigner_3j.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace kasner {
namespace {

/// up(L) f(L + 1) + middle(L) f(L) + down(L) f(L - 1) = 0.
struct ThreeJRecurrence {
  double l1, l2, m1, m2;

  [[nodiscard]] double link(double l) const {
    const auto gap = [](double a, double b) { return (a - b) * (a + b); };
    return std::sqrt(gap(l, l1 - l2) * gap(l1 + l2 + 1, l) * gap(l, m1 + m2));
  }
  // At L = 0 all three vanish, and their common factor is taken out.
  [[nodiscard]] double up(double l) const { return l == 0 ? link(1) : l * link(l + 1); }
  [[nodiscard]] double down(double l) const { return (l + 1) * link(l); }
  [[nodiscard]] double middle(double l) const {
    if (l == 0) return m2 - m1;
    return (2 * l + 1) * ((m1 + m2) * (l1 - l2) * (l1 + l2 + 1) + l * (l + 1) * (m2 - m1));
  }

  /// The solution that is positive at the end `from`, as far as `to`, with an arbitrary scale.
  [[nodiscard]] std::vector<double> sweep(int from, int to) const {
    constexpr double too_large = 1e100;
    std::vector<double> f(static_cast<std::size_t>(l1 + l2) + 1);
    const int step = to > from ? 1 : -1;
    f[from] = 1;
    for (int l = from; l != to; l += step) {
      const double ahead = step > 0 ? up(l) : down(l);
      const double behind = l == from ? 0 : (step > 0 ? down(l) : up(l)) * f[l - step];
      f[l + step] = -(middle(l) * f[l] + behind) / ahead;
      if (std::abs(f[l + step]) > too_large) {
        for (double& value : f) value /= too_large;
      }
    }
    return f;
  }
};

}  // namespace

std::vector<double> wigner_3j(int l1, int l2, int m1, int m2) {
  const int highest = l1 + l2;
  if (std::abs(m1) > l1 || std::abs(m2) > l2) return std::vector<double>(highest + 1);
  const int lowest = std::max(std::abs(l1 - l2), std::abs(m1 + m2));
  const ThreeJRecurrence recurrence{1.0 * l1, 1.0 * l2, 1.0 * m1, 1.0 * m2};

  // The sweeps meet at the mean of L (L + 1), which lies where the symbols oscillate.
  const double mean = l1 * (l1 + 1.0) + l2 * (l2 + 1.0) + 2.0 * m1 * m2;
  const int meeting =
      std::max(lowest, std::min(highest - 1, static_cast<int>(std::sqrt(mean + 0.25) - 0.5)));
  std::vector<double> f = recurrence.sweep(highest, meeting);
  if (meeting > lowest) {
    // Two points, since either may be a zero.
    const std::vector<double> g = recurrence.sweep(lowest, meeting + 1);
    const double scale = (f[meeting] * g[meeting] + f[meeting + 1] * g[meeting + 1]) /
                         (g[meeting] * g[meeting] + g[meeting + 1] * g[meeting + 1]);
    for (int l = lowest; l < meeting; ++l) f[l] = scale * g[l];
  }

  double norm = 0;
  for (int l = lowest; l <= highest; ++l) norm += (2 * l + 1) * f[l] * f[l];
  const double sign_at_highest = (highest + m1 + m2) % 2 == 0 ? 1 : -1;
  for (double& value : f) value *= sign_at_highest / std::sqrt(norm);
  return f;
}

}  // namespace kasner
