#include "kasner/numerics/lobatto.hpp"

#include <cmath>
#include <numbers>

namespace kasner {
namespace {

constexpr int lobatto_degree = lobatto_size - 1;
using LegendreValues = std::array<long double, lobatto_size + 1>;

LegendreValues legendre_values(long double x) {
  LegendreValues p = {1, x};
  for (int n = 1; n < lobatto_size; ++n) {
    p[n + 1] = ((2 * n + 1) * x * p[n] - n * p[n - 1]) / (n + 1);
  }
  return p;
}

/// The nodes are the zeros of P_(n+1) - P_(n-1), whose derivative is (2 n + 1) P_n.
long double lobatto_node(int index) {
  constexpr int n = lobatto_degree;
  long double x = -std::cos(std::numbers::pi_v<long double> * index / n);
  for (int iteration = 0; iteration < 12; ++iteration) {
    const LegendreValues p = legendre_values(x);
    x -= (p[n + 1] - p[n - 1]) / ((2 * n + 1) * p[n]);
  }
  return x;
}

template <class Entry>
ParityMatrix split_by_parity(const Entry& entry) {
  ParityMatrix matrix{};
  for (int i = 0; i < ParityMatrix::half; ++i) {
    for (int j = 0; j < ParityMatrix::half; ++j) {
      matrix.of_even[i][j] = static_cast<double>((entry(i, j) + entry(i, lobatto_degree - j)) / 2);
      matrix.of_odd[i][j] = static_cast<double>((entry(i, j) - entry(i, lobatto_degree - j)) / 2);
    }
  }
  return matrix;
}

LobattoRule make_lobatto_rule() {
  constexpr int top = lobatto_degree;
  Nodal<long double> x;
  Nodal<LegendreValues> p;
  for (int i = 0; i <= top; ++i) {
    x[i] = lobatto_node(i);
    p[i] = legendre_values(x[i]);
  }
  const auto weight = [&](int j) { return 2 / (top * (top + 1) * p[j][top] * p[j][top]); };
  // The share of node j in the coefficient of P_n; the rule gives P_top the norm 2 / top.
  const auto coefficient = [&](int n, int j) {
    return weight(j) * p[j][n] * (n == top ? top : 2 * n + 1) / 2;
  };

  LobattoRule rule{};
  for (int j = 0; j <= top; ++j) {
    rule.nodes[j] = static_cast<double>(x[j]);
    rule.weights[j] = static_cast<double>(weight(j));
    rule.tail[0][j] = static_cast<double>(coefficient(top - 1, j));
    rule.tail[1][j] = static_cast<double>(coefficient(top, j));
  }
  rule.derivative = split_by_parity([&](int i, int j) -> long double {
    if (i != j) return p[i][top] / (p[j][top] * (x[i] - x[j]));
    return i == 0 ? -top * (top + 1) / 4.0L : 0;
  });
  const LegendreValues centre = legendre_values(0);
  rule.antiderivative = split_by_parity([&](int i, int j) {
    long double sum = coefficient(0, j) * x[i];
    for (int n = 1; n <= top; ++n) {
      sum += coefficient(n, j) * (p[i][n + 1] - p[i][n - 1] - centre[n + 1] + centre[n - 1]) /
             (2 * n + 1);
    }
    return sum;
  });
  return rule;
}

FineRule make_fine_rule() {
  const LobattoRule& rule = lobatto_rule();
  FineRule fine{};
  for (int part = 0; part < fine_parts; ++part) {
    for (int n = 0; n < lobatto_size; ++n) {
      const double x = (2 * part + 1 + rule.nodes[n]) / fine_parts - 1;
      FineNode& node = fine[part * lobatto_degree + n];
      node.weight += rule.weights[n] / fine_parts;
      node.shares.fill(1);
      for (int i = 0; i < lobatto_size; ++i) {
        for (int j = 0; j < lobatto_size; ++j) {
          if (j != i) node.shares[i] *= (x - rule.nodes[j]) / (rule.nodes[i] - rule.nodes[j]);
        }
      }
    }
  }
  return fine;
}

}  // namespace

const FineRule& fine_rule() {
  static const FineRule rule = make_fine_rule();
  return rule;
}

const LobattoRule& lobatto_rule() {
  static const LobattoRule rule = make_lobatto_rule();
  return rule;
}

}  // namespace kasner
