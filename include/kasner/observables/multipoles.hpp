// The spin-weighted multipoles of the spectra on a sphere of wavevectors.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kasner/numerics/types.hpp"

namespace kasner {

/// The spins of X_0 = R and X_+-2 = (h+ +- i hx) / sqrt(2), in the order in which they are stored.
inline constexpr std::array<int, 3> helicity_spins = {0, 2, -2};

/// P_ss'(k) = k^3 / (2 pi^2) sum_lambda X_s conj(X_s') = sum_LM P_ss'^LM (s-s')Y_LM(k / |k|) at one
/// |k|, with the Condon-Shortley phase.
class Multipoles {
 public:
  /// All zero.
  explicit Multipoles(int l_max);

  [[nodiscard]] int l_max() const;
  /// P_ss'^LM for spins 0, 2 or -2 and |M| <= L <= l_max.
  [[nodiscard]] Complex operator()(int spin, int other_spin, int l, int m) const;
};

}  // namespace kasner
