// The inflaton's Lagrangian, L = -K(phi) (d phi)^2 / 2 - V(phi), and the derivatives of K and V.
#pragma once

#include <array>
#include <limits>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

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
  /// The terms hold between these values of phi: kinks, or the ends of a table. An edge beyond
  /// clear_distance may be left out.
  long double lower = -std::numeric_limits<long double>::infinity();
  long double upper = std::numeric_limits<long double>::infinity();
  Terms kinetic{};  ///< K^(n) / n!; of size 0 without a kinetic term
};

/// Rows of phi and V.
using PotentialRows = std::vector<std::array<double, 2>>;

class PotentialTable;

class Potential {
 public:
  explicit Potential(Formula formula);
  explicit Potential(std::string_view text, const Parameters& parameters = {});
  /// One smooth function that fits the rows as well as their digits allow. Throws InputError unless
  /// there are enough of them, and phi rises throughout or falls throughout.
  static Potential from_table(PotentialRows rows);

  [[nodiscard]] Potential with_kinetic(Formula kinetic) const;
  /// factor * V, with the same K.
  [[nodiscard]] Potential scaled(long double factor) const;
  /// With each constant of V moved by `digits` times its rounding error, in the sense that raises
  /// V' at `phi`. Short decimals and fractions such as 2/3 have next to none, unless functions such
  /// as exp limit the precision; a number typed with 15 digits or more has that of its last digit.
  [[nodiscard]] Potential nudged(long double digits, long double phi) const;
  /// Of a table: V from every other row, which shows what its spacing and digits leave open.
  [[nodiscard]] std::optional<Potential> coarsened() const;

  [[nodiscard]] bool has_kinetic() const { return kinetic_.has_value(); }
  /// Of a table; a formula has no bounds.
  [[nodiscard]] std::pair<long double, long double> range() const;

  /// The derivative of V of an order below potential_terms; order 0 is V. NaN where not defined.
  [[nodiscard]] double derivative(double phi, int order) const;

  /// On a kink, this is the branch on the side `direction`, +1 or -1, and the kink is one of its
  /// edges. Throws InputError outside the range of a table.
  [[nodiscard]] PotentialExpansion expand(long double phi, int direction = 1) const;

  /// V' above an edge less V' below it. Throws InputError if V or K jumps there, or a table ends.
  [[nodiscard]] long double slope_jump(long double edge) const;

 private:
  Potential() = default;

  Formula formula_;
  std::shared_ptr<const PotentialTable> table_;  ///< in place of the formula
  std::optional<Formula> kinetic_;
  long double factor_ = 1;
  bool is_nudged_ = false;
};

}  // namespace kasner
