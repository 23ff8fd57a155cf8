// The inflaton potential V(phi) and its exact derivatives.
#pragma once

#include <string_view>

#include "kasner/model/formula.hpp"
#include "kasner/numerics/series.hpp"

namespace kasner {

inline constexpr int potential_terms = 26;

/// V about one value of phi. Long double gives the background three spare digits, and room for the
/// high derivatives of a narrow feature.
struct PotentialExpansion {
  using Terms = Series<long double, potential_terms>;
  Terms terms;  ///< V^(n) / n!
  /// No feature begins and ends within this distance. The terms alone cannot tell: far from a
  /// tanh step or a Gaussian bump, all that it adds to them is below rounding error.
  long double clear_distance;
};

class Potential {
 public:
  explicit Potential(Formula formula);
  explicit Potential(std::string_view text, const Parameters& parameters = {});

  /// The derivative of V of an order below potential_terms; order 0 is V. NaN where not defined.
  [[nodiscard]] double derivative(double phi, int order) const;

  [[nodiscard]] PotentialExpansion expand(long double phi) const;

 private:
  Formula formula_;
};

}  // namespace kasner
