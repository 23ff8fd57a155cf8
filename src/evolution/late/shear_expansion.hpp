// The mode equation as a polynomial in the shear.
//
// While the shear keeps its shape, a direction sees it through three numbers: sigma_parallel,
// t = sigma_(5) + i sigma_(6) and v = n.sigma.e1 + i n.sigma.e2, in the final frame. Turning the
// frame multiplies the fields Gamma_0 and (Gamma_1 +- i Gamma_2) / sqrt(2), and t and v, by phases.
// So any matrix that maps fields to fields is a sum of the few monomials whose helicity fits the
// entry, and the mirror symmetry makes their coefficients real. Those are the same for all modes.
#pragma once

#include <array>
#include <numbers>
#include <span>
#include <vector>

#include "kasner/background/moment.hpp"
#include "kasner/perturbations/frame.hpp"

namespace kasner {

inline constexpr int highest_shear_order = 4;

/// sigma_parallel, t, conj(t), v and conj(v).
inline constexpr int shear_variables = 5;

/// Their real and imaginary parts, for a shear of these components.
template <class T>
std::array<std::array<T, 2>, shear_variables> direction_variables(const Frame<T>& frame,
                                                                  const Vector3<T>& axes) {
  const ShearTerms<T> s = shear_terms(frame, axes, axes, std::numbers::sqrt2);
  return {{{s.transverse_expansion, 0},
           {s.plus, s.cross},
           {s.plus, -s.cross},
           {s.vector_1, s.vector_2},
           {s.vector_1, -s.vector_2}}};
}

/// The helicities (to, from) of the entries that are kept. The others are their conjugates.
inline constexpr std::array<std::array<int, 2>, 5> shear_entries = {
    {{0, 0}, {2, 2}, {0, 2}, {2, 0}, {2, -2}}};

/// One monomial of one entry.
struct ShearTerm {
  int entry;
  int order;
  std::array<int, shear_variables> powers;

  [[nodiscard]] bool to_scalar() const { return shear_entries[entry][0] == 0; }
  [[nodiscard]] bool from_scalar() const { return shear_entries[entry][1] == 0; }
};

/// Term `left` of one matrix times term `right` of another adds to a term of their product.
struct ShearProduct {
  int left;
  int right;
};

/// Matrices are held as their coefficients of these terms. The first two, of order zero, are the
/// scalar's and the tensors' without shear.
class ShearExpansion {
 public:
  static const ShearExpansion& get();

  /// Those up to an order, by ascending order.
  [[nodiscard]] std::span<const ShearTerm> terms(int order) const;
  [[nodiscard]] const std::vector<ShearProduct>& products(std::size_t term) const {
    return products_[term];
  }

  // Here the moment's shear is `size` times unit components, and ln(a / a_i) is `distortion` times
  // them.

  /// U in the carried frame. The terms of order zero are left at zero.
  void potentials(const Moment<double>& moment, double size, double distortion, int order,
                  std::span<double> result) const;
  /// Of k(t)^2 / |k|^2 times the identity, and of the turn from the reference frame to the carried
  /// one. Each is to be multiplied by the distortion to the order of the term.
  [[nodiscard]] double stretch(std::size_t term) const { return stretch_[term]; }
  [[nodiscard]] double turn(std::size_t term) const { return turn_[term]; }

 private:
  using Expanded = Series<double, highest_shear_order + 1>;
  /// A polynomial is fixed by its values at enough points: these are shapes and directions.
  static constexpr std::size_t probes = 9;
  using Entries = std::array<std::array<Expanded, 2>, shear_entries.size()>;

  ShearExpansion();
  void list_terms();
  void list_products();
  void fit(const std::array<Entries, probes>& values, int order, std::span<double> result) const;

  std::vector<ShearTerm> terms_;
  std::vector<std::vector<ShearProduct>> products_;
  /// The shares of the real and imaginary part at each probe in the coefficient of a term.
  std::vector<std::array<double, 2 * probes>> shares_;
  /// In the carried frame, for unit shear, in powers of the distortion; the first is n.sigma.n.
  std::array<ShearTerms<Expanded>, probes> seen_;
  std::vector<double> stretch_;
  std::vector<double> turn_;
};

}  // namespace kasner
