// The spin-weighted multipoles of the spectra on a sphere of wavevectors.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "kasner/evolution/settings.hpp"
#include "kasner/numerics/types.hpp"
#include "kasner/sampling/sphere_grid.hpp"
#include "kasner/support/warning.hpp"

namespace kasner {

/// The spins of X_0 = R and X_+-2 = (h+ +- i hx) / sqrt(2).
inline constexpr std::array<int, 3> helicity_spins = {0, 2, -2};

/// The pairs (s, s') that are stored. P_ss' = P_(-s')(-s) = conj(P_s's) gives the other five.
inline constexpr std::array<std::array<int, 2>, 4> stored_spins = {
    {{0, 0}, {2, 2}, {2, 0}, {2, -2}}};
/// A number for each of them.
using PairValues = std::array<double, stored_spins.size()>;

/// P_ss'(k) = k^3 / (2 pi^2) sum_lambda X_s conj(X_s') = sum_LM P_ss'^LM (s-s')Y_LM(k / |k|) at one
/// |k|, with the harmonics of spin_harmonics.hpp. The three mirror symmetries make every P_ss'^LM
/// real, and zero for odd M, with P_ss'^L(-M) = P_s's^LM = (-1)^L P_ss'^LM.
class Multipoles {
 public:
  /// All zero.
  explicit Multipoles(int l_max);

  [[nodiscard]] int l_max() const { return l_max_; }
  /// P_ss'^LM for spins 0, 2 or -2 and |M| <= L <= l_max.
  [[nodiscard]] Complex operator()(int spin, int other_spin, int l, int m) const;

  /// The coefficient of stored_spins[pair], for even M with 0 <= M <= L <= l_max.
  double& stored(std::size_t pair, int l, int m) { return values_[index(pair, l, m)]; }
  /// All of those, as a row-major array [pair][L][M / 2].
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] std::span<double> values() { return values_; }

 private:
  [[nodiscard]] std::size_t index(std::size_t pair, int l, int m) const {
    return (pair * (l_max_ + 1) + l) * (l_max_ / 2 + 1) + m / 2;
  }

  int l_max_;
  std::vector<double> values_;
};

/// The multipoles of one sphere of wavevectors. A NaN among the spectra makes the multipoles that
/// depend on it NaN: all of them after a failed mode, and those with spin 0 if R is undefined.
struct MultipoleShell {
  double k;
  Multipoles multipoles;
  /// An estimate of the largest difference, over directions and the spin pairs that are not NaN,
  /// between P_ss' and its sum up to l_max, relative to sqrt(<P_ss> <P_s's'>) with <> the mean over
  /// directions. It cannot see a peak that is narrower than the spacing of the grid.
  double truncation_error;
  PairValues truncation_errors{};  ///< the same for each pair
  /// An estimate of the largest error of a kept P_ss'^LM, over sqrt(P_ss^00 P_s's'^00), that comes
  /// from the grid of directions.
  PairValues multipole_errors{};
  Vec3 quadrupole{};  ///< the g of Headline::quadrupole on each axis
};

/// Expands spectra for (R, h+, hx), given at every point of the grid for each wavenumber in turn.
/// Shells that are passed together share the work on the harmonics, which changes no bit.
std::vector<MultipoleShell> expand_in_multipoles(const SphereGrid& grid,
                                                 std::span<const double> wavenumbers,
                                                 std::span<const Mat3> power);

/// What the summary of a run needs of one shell.
struct ShellSummary {
  double k;
  double truncation_error;
  double multipole_error;   ///< of the worst pair
  double scalar_error;      ///< of the pair (0, 0)
  double vacuum_ambiguity;  ///< the mean over directions, weighted by scalar or tensor power
  Vec3 quadrupole;
};

/// `power` and `ambiguity` are those of the shell's modes.
ShellSummary summarise(const SphereGrid& grid, const MultipoleShell& shell,
                       std::span<const Mat3> power, std::span<const double> ambiguity);

/// Lines on the anisotropy and the multipoles, from shells by ascending k. `per_mpc` says that the
/// run has a pivot.
std::vector<std::string> describe(const SphereModes& modes, std::span<const ShellSummary> shells,
                                  bool per_mpc);

/// About the shells whose multipoles miss SphereModes::multipole_tolerance, or are NaN.
std::vector<Warning> multipole_warnings(const SphereModes& modes,
                                        std::span<const ShellSummary> shells,
                                        const EvolutionSettings& settings);

struct ShellAccuracy {
  double k;
  double truncation_error;
  double vacuum_ambiguity;  ///< the largest among its modes
};

/// For a caller who sums the multipoles to rebuild the spectra: the shells, by ascending k, on
/// which that fails. `tolerance` is the solver's.
std::vector<std::string> truncation_warnings(int l_max, std::span<const ShellAccuracy> shells,
                                             double tolerance);

}  // namespace kasner
