// The few numbers that sum up a run, from some extra modes around one wavenumber.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "kasner/evolution/mode_solver.hpp"
#include "kasner/support/warning.hpp"

namespace kasner {

/// A mode is frozen once k / aH is below this.
inline constexpr double frozen_horizon_ratio = 1e-2;

/// NaN where the quantity is not defined or could not be found.
struct Estimate {
  double value = std::numeric_limits<double>::quiet_NaN();
  double error = std::numeric_limits<double>::quiet_NaN();
};

/// Why the results need care. The values are bits of Headline::caveats, and of the output file.
enum class Caveat : std::uint8_t {
  unsolved = 1,             ///< the modes around k are out of reach or failed
  no_curvature = 2,         ///< R is undefined, so only the tensor results stand
  ambiguous_vacuum = 4,     ///< the vacuum around k is ambiguous beyond the tolerance
  rough_in_k = 8,           ///< a feature or an oscillation: the tilts are no local derivatives
  rough_in_direction = 16,  ///< the few directions used do not resolve the spectra
  near_horizon = 32,        ///< k is not far outside the horizon when the run ends
};

/// With <> the mean over directions, P_s = <P_RR> and P_t = <P_++ + P_xx>. The quadrupole is the
/// traceless, diagonal Q in P_RR = P_s (1 + Q_ij n_i n_j + higher multipoles).
struct Headline {
  double k = std::numeric_limits<double>::quiet_NaN();  ///< where all of this holds
  bool at_pivot = false;                                ///< else k is the middle of the run's range
  Estimate scalar_amplitude{};                          ///< A_s = P_s
  Estimate scalar_tilt{};                               ///< n_s = 1 + d ln P_s / d ln k
  Estimate running{};                                   ///< d n_s / d ln k
  Estimate tensor_amplitude{};                          ///< A_t = P_t
  Estimate tensor_ratio{};                              ///< r = P_t / P_s
  Estimate tensor_tilt{};                               ///< n_t = d ln P_t / d ln k
  Estimate quadrupole{};     ///< g = 3 Q_aa / 2 for the axis a with the largest |Q_aa|
  Estimate g_star{};         ///< in P_RR ~ 1 + g_* n_a^2, if the background is axisymmetric
  int quadrupole_axis = -1;  ///< a = 0, 1 or 2; -1 if g is within its error of zero
  std::uint8_t caveats = 0;

  [[nodiscard]] bool has(Caveat caveat) const {
    return (caveats & static_cast<std::uint8_t>(caveat)) != 0;
  }
};

/// An estimate of a headline under the name that it has in files.
struct HeadlineQuantity {
  const char* name;
  const char* description;
  Estimate Headline::*member;
};

inline constexpr std::array<HeadlineQuantity, 8> headline_quantities = {{
    {"A_s", "mean of P_RR over directions", &Headline::scalar_amplitude},
    {"n_s", "1 + d ln A_s / d ln k", &Headline::scalar_tilt},
    {"running", "d n_s / d ln k", &Headline::running},
    {"A_t", "mean of P_++ + P_xx over directions", &Headline::tensor_amplitude},
    {"r", "A_t / A_s", &Headline::tensor_ratio},
    {"n_t", "d ln A_t / d ln k", &Headline::tensor_tilt},
    {"quadrupole",
     "g in P_RR = A_s (1 + g (n_a^2 - 1/3) + ...) for the axis a with the largest |g|",
     &Headline::quadrupole},
    {"g_star", "g_* in P_RR ~ 1 + g_* n_a^2, for a background that is symmetric about the axis a",
     &Headline::g_star},
}};

/// Solves some 200 modes (7 without shear, and thousands at a pivot with ridges) around the pivot
/// or, without one, around the geometric mean of the run's smallest and largest wavenumber. The
/// bits depend on the arguments alone. Modes that cannot be solved give Caveat::unsolved; there is
/// no result only after `*stop` has become true.
std::optional<Headline> compute_headline(const Evolution& evolution, double smallest_wavenumber,
                                         double largest_wavenumber,
                                         const std::atomic<bool>* stop = nullptr);

/// The A_s of a headline with its pivot at k, for a seventh of the modes. NaN if one is not solved.
double mean_scalar_power(const Evolution& evolution, double k,
                         const std::atomic<bool>* stop = nullptr);

/// The caveats, under the names that they have above.
std::vector<Warning> coded_warnings(const Headline& headline);

/// Lines for a summary, caveats included, with no more digits than the errors allow.
std::vector<std::string> describe(const Headline& headline);

}  // namespace kasner
