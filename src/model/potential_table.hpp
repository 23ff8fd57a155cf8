// V(phi) from a table, as one smooth function.
//
// A spline would have a kink in some derivative at every row, and would turn the rounding of the
// rows into a ripple in V''. Instead the table is cut into as few pieces as it allows, each with a
// least-squares polynomial, and error functions blend one into the next: a partition of unity.
// Leaving out one row at a time (cross-validation) chooses both the degrees and the pieces, so the
// fit follows all that the rows resolve and none of their noise.
#pragma once

#include <utility>
#include <vector>

#include "kasner/model/potential.hpp"

namespace kasner {

inline constexpr std::size_t fewest_potential_rows = 8;
inline constexpr std::size_t most_potential_rows = 1'000'000;

/// Throws InputError unless the rows are finite, not too few or many, and in order of phi.
void check_potential_rows(const PotentialRows& rows);

class PotentialTable {
 public:
  struct Row {
    long double phi;
    long double value;
    long double rounding;  ///< of the value, by its digits
  };

  struct Piece {
    std::size_t first;  ///< its rows, up to but without `last`; the fit reaches further
    std::size_t last;
    long double centre = 0;
    long double half_width = 1;
    PotentialExpansion::Terms polynomial{};  ///< in (phi - centre) / half_width
  };

  explicit PotentialTable(PotentialRows rows);

  /// Another V that the table allows: from every other row, and with the residuals that rounding
  /// does not explain taken for real.
  [[nodiscard]] PotentialTable coarsened() const;
  [[nodiscard]] std::pair<long double, long double> range() const;
  [[nodiscard]] PotentialExpansion expand(long double phi) const;
  [[noreturn]] void refuse_to_leave(long double phi) const;

 private:
  /// Where one piece passes into the next, as (1 + erf((phi - centre) / width)) / 2.
  struct Seam {
    long double centre;
    long double width;
  };

  /// height * exp(-((phi - centre) / width)^2)
  struct Ripple {
    long double centre;
    long double width;
    long double height;
  };

  PotentialTable() = default;
  [[nodiscard]] std::vector<Ripple> unexplained_ripples() const;
  void add_ripples(long double phi, PotentialExpansion& expansion) const;
  void fit(int extra_degrees);

  std::vector<Row> rows_;
  std::vector<Piece> pieces_;
  std::vector<Seam> seams_;
  std::vector<Ripple> ripples_;  ///< only in a coarsened table
};

}  // namespace kasner
