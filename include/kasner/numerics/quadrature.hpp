// Rules of numerical integration.
#pragma once

#include <vector>

namespace kasner {

/// The integral of f is approximated by sum_i weights[i] f(nodes[i]).
struct QuadratureRule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

/// The n-point Gauss-Legendre rule on [-1, 1], exact for polynomials of degree below 2 n. The
/// nodes ascend, and the rule is symmetric about zero to the last bit. Needs n >= 1.
QuadratureRule gauss_legendre(int n);

}  // namespace kasner
