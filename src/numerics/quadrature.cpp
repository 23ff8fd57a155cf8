#include "kasner/numerics/quadrature.hpp"

#include <cmath>
#include <numbers>
#include <stdexcept>

namespace kasner {
namespace {

struct LegendreValue {
  double value;
  double slope;
};

/// P_n(x) and its derivative, for |x| < 1.
LegendreValue legendre_with_slope(int n, double x) {
  double previous = 1;
  double value = x;
  for (int l = 2; l <= n; ++l) {
    const double next = ((2 * l - 1) * x * value - (l - 1) * previous) / l;
    previous = value;
    value = next;
  }
  return {value, n * (previous - x * value) / ((1 - x) * (1 + x))};
}

/// The root of P_n that has `rank` roots above it.
double legendre_root(int n, int rank) {
  if (2 * rank + 1 == n) return 0;
  // From this guess Newton's method reaches rounding error in four steps, whatever n is.
  constexpr int newton_steps = 6;
  double x = std::cos(std::numbers::pi * (rank + 0.75) / (n + 0.5));
  for (int step = 0; step < newton_steps; ++step) {
    const auto [value, slope] = legendre_with_slope(n, x);
    x -= value / slope;
  }
  return x;
}

}  // namespace

QuadratureRule gauss_legendre(int n) {
  if (n < 1) throw std::invalid_argument("a quadrature rule needs at least one node");
  QuadratureRule rule{std::vector<double>(n), std::vector<double>(n)};
  for (int low = 0, high = n - 1; low <= high; ++low, --high) {
    const double x = legendre_root(n, low);
    const double slope = legendre_with_slope(n, x).slope;
    rule.nodes[low] = -x;
    rule.nodes[high] = x;
    rule.weights[low] = rule.weights[high] = 2 / ((1 - x) * (1 + x) * slope * slope);
  }
  return rule;
}

}  // namespace kasner
