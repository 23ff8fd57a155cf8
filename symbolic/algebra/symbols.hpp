// Every symbol that can appear in a result.
#pragma once

#include <ginac/ginac.h>

#include <cstddef>
#include <map>
#include <vector>

namespace kasner::symbolic {

using GiNaC::ex;
using Expressions = std::vector<ex>;
using Substitution = GiNaC::exmap;

/// Canonical pairs, {fields[i], momenta[i]} = 1. As in the paper it stays implicit that one factor
/// of a product, or one side of a bracket, is taken at -k, and the fiducial volume is 1.
struct PhaseSpace {
  Expressions fields;
  Expressions momenta;

  /// The fields followed by the momenta.
  [[nodiscard]] Expressions variables() const;
  /// The pairs from `first` up to, but without, `last`.
  [[nodiscard]] PhaseSpace pairs(int first, int last) const;
};

struct Symbols {
  ex kappa;                    ///< 8 pi G
  ex scale_factor;             ///< a
  ex wavenumber;               ///< k = a |k_i / a_i|, which depends on time
  ex hubble;                   ///< H
  ex transverse_expansion;     ///< D = 2 H - n.sigma.n
  ex field;                    ///< phi
  ex velocity;                 ///< phi_dot
  Expressions potential;       ///< V and its first four derivatives
  Expressions shear;           ///< sigma_(n) at index n; zero for n = 0 and 1
  GiNaC::matrix shear_matrix;  ///< sigma in the frame (n, e1, e2), traceless

  PhaseSpace matter;              ///< delta phi and its momentum
  GiNaC::matrix metric;           ///< delta h_ij
  GiNaC::matrix metric_momentum;  ///< delta pi^ij
  PhaseSpace modes;               ///< gamma_0..6, pi_0..6
  PhaseSpace adapted;             ///< Gamma_0..6, Pi_0..6
  PhaseSpace physical;            ///< Gamma_0..2, Pi_0..2
  PhaseSpace gauge;               ///< Gamma_3..6, Pi_3..6
  PhaseSpace chosen;              ///< Q_0..2, P_0..2: a user's own fields

  /// All of the above, the background first. GiNaC orders terms by their address in memory, so
  /// whatever must not change between runs follows this order instead.
  Expressions ordered;
  std::map<ex, std::size_t, GiNaC::ex_is_less> position;
  std::size_t background_count = 0;
};

const Symbols& symbols();

/// Whether `symbol` describes the background, as opposed to a perturbation or an unknown.
bool is_background(const ex& symbol);

}  // namespace kasner::symbolic
