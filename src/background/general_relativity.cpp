// Einstein's equations, on the clock N = ln a.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "initial_state.hpp"
#include "kasner/support/errors.hpp"

namespace kasner::background_detail {
namespace {

constexpr int terms = background_terms;
constexpr double longest_step = 0.25;
constexpr double shortest_step = 1e-12;
constexpr Wide truncation = 1e-17L;

struct Solution {
  WideSeries phi;
  WideSeries phi_dot;
  WideSeries hubble_squared;
  WideSeries lapse;                     ///< 1 / H
  std::array<WideSeries, 3> potential;  ///< V, V' and V'' along the path
};

/// The series about a point that is a rounding error away.
PotentialExpansion::Terms shifted(PotentialExpansion::Terms series, Wide offset) {
  for (int n = 0; n + 1 < series.size(); ++n) series[n] += (n + 1) * offset * series[n + 1];
  return series;
}

/// Term by term, with d for d/dN:
///   d phi = phi_dot / H,   d phi_dot = -3 phi_dot - V' / H,   d H^2 = 2 kappa V - 6 H^2.
Solution solve_terms(const PotentialExpansion::Terms& potential, Wide kappa, const State& state) {
  const std::array derivatives = {potential, derivative(potential),
                                  derivative(derivative(potential))};
  const WideSeries zero(terms, 0);
  Solution s = {{terms, state.phi},
                {terms, state.phi_dot},
                {terms, state.hubble_squared},
                {terms, 1 / std::sqrt(state.hubble_squared)},
                {zero, zero, zero}};
  std::array<WideSeries, terms> powers;  // of phi minus its first term
  powers.fill(zero);
  powers[0][0] = 1;
  for (int n = 0;; ++n) {
    for (int j = 1; j <= n; ++j) powers[j][n] = convolve(s.phi, powers[j - 1], n, 1, n - j + 1);
    for (int order = 0; order < 3; ++order) {
      for (int j = 0; j <= n; ++j) s.potential[order][n] += derivatives[order][j] * powers[j][n];
    }
    const int next = n + 1;
    if (next == terms) return s;
    s.phi[next] = convolve(s.phi_dot, s.lapse, n, 0, n) / next;
    s.phi_dot[next] = -(3 * s.phi_dot[n] + convolve(s.potential[1], s.lapse, n, 0, n)) / next;
    s.hubble_squared[next] = (2 * kappa * s.potential[0][n] - 6 * s.hubble_squared[n]) / next;
    // From 2 H^2 d lapse + lapse d H^2 = 0.
    s.lapse[next] = (chain(s.hubble_squared, s.lapse, next) / 2 -
                     convolve(s.hubble_squared, s.lapse, next, 1, next)) /
                    s.hubble_squared[0];
  }
}

/// The sum of |a[n]| step^n over n from `first` up to, but without, `last`.
Wide bound(const WideSeries& a, Wide step, int first, int last) {
  Wide sum = 0;
  for (int n = last - 1; n >= first; --n) sum = sum * step + std::abs(a[n]);
  for (int n = 0; n < first; ++n) sum *= step;
  return sum;
}

/// Whether the last terms are negligible beside the first ones, or beside `floor`.
bool converged(const WideSeries& a, Wide step, Wide floor) {
  return bound(a, step, terms - 3, terms) <= truncation * (bound(a, step, 0, 4) + floor);
}

bool resolves(const std::array<WideSeries, column::count>& columns, Wide step,
              Wide clear_distance) {
  if (!(bound(columns[column::phi], step, 1, terms) <= clear_distance)) return false;
  for (int c = 0; c < column::count; ++c) {
    // These enter the mode equations beside terms of order one; phi_dot also divides R.
    const bool has_floor = c == column::potential || c == column::slope || c == column::curvature;
    if (!converged(columns[c], step, has_floor ? 10 : 0)) return false;
  }
  return true;
}

[[noreturn]] void refuse_potential(const State& state, const char* what) {
  throw InputError(
      fmt::format("the potential is {} at phi = {:.9g}, which the field reaches after {:.4g} "
                  "e-folds; change the formula, or stop sooner with end.efolds",
                  what, static_cast<double>(state.phi), state.efolds),
      "model.potential");
}

}  // namespace

WideSeries density(const std::array<WideSeries, column::count>& columns) {
  return 0.5L * (columns[column::velocity] * columns[column::velocity]) +
         columns[column::potential];
}

void refuse_recollapse(double efolds, Wide phi) {
  throw InputError(
      fmt::format("the universe recollapses: V is negative, and the energy density falls through "
                  "zero after {:.6g} e-folds, at phi = {:.6g}; keep V positive, or stop sooner "
                  "with end.efolds",
                  efolds, static_cast<double>(phi)),
      "model.potential");
}

namespace {

TaylorStep taylor_step(const Potential& potential, const Constants& constants, const State& state) {
  const PotentialExpansion expansion = potential.expand(state.phi);
  for (int n = 0; n < potential_terms; ++n) {
    if (!std::isfinite(expansion.terms[n])) {
      refuse_potential(state, n == 0 ? "not finite" : "not smooth (a derivative is not finite)");
    }
  }
  // Without shear H^2 falls linearly in N towards the turning point, which no step can reach.
  if (state.hubble_squared < -1e-8L * constants.kappa * expansion.terms[0])
    refuse_recollapse(state.efolds, state.phi);

  const Solution s =
      solve_terms(shifted(expansion.terms, state.phi_residual), constants.kappa, state);
  const WideSeries efolds = integral(WideSeries(terms, 1));
  const WideSeries lapse_squared = s.lapse * s.lapse;
  const WideSeries decay = std::exp(-3 * Wide{state.efolds}) * exp(-3 * efolds) * s.lapse;
  const WideSeries distortion = state.distortion + integral(decay);
  const Wide root_kappa = std::sqrt(constants.kappa);

  TaylorStep result;
  auto& columns = result.columns;
  columns[column::time] = state.time + integral(s.lapse);
  columns[column::phi] = s.phi;
  columns[column::lapse] = s.lapse;
  columns[column::conformal_rate] = exp(-efolds) * s.lapse;
  columns[column::velocity] = root_kappa * s.phi_dot * s.lapse;
  columns[column::potential] = constants.kappa * s.potential[0] * lapse_squared;
  columns[column::slope] = root_kappa * s.potential[1] * lapse_squared;
  columns[column::curvature] = s.potential[2] * lapse_squared;
  columns[column::shear] = std::sqrt(dot(constants.shear, constants.shear)) * decay;
  for (int i = 0; i < 3; ++i) {
    // 2 H - sigma_i cancels near the flat Kasner point. By the constraint,
    // 3 (4 H^2 - sigma_i^2) = 4 kappa rho + (sigma_j - sigma_k)^2, which does not.
    const WideSeries along = constants.shear[i] * decay;
    const WideSeries across = (constants.shear[(i + 1) % 3] - constants.shear[(i + 2) % 3]) * decay;
    columns[column::transverse + i] =
        along[0] > 1 ? (4 * density(columns) + across * across) / (6 + 3 * along) : 2 - along;
    columns[column::stretch + i] = exp(-constants.shear[i] * distortion);
  }

  double step = longest_step;
  while (!resolves(columns, step, expansion.clear_distance)) {
    step *= 0.8;
    if (step < shortest_step * std::max(1.0, state.efolds)) {
      refuse_potential(state,
                       "not finite or not smooth (a pole, a kink or the edge of its domain)");
    }
  }
  result.end = state.efolds + step;
  const Wide exact_step = Wide{result.end} - state.efolds;
  const Wide advance = (-state.phi + s.phi).at(exact_step) + state.phi_residual;
  result.next = {result.end,
                 columns[column::time].at(exact_step),
                 state.phi + advance,
                 s.phi_dot.at(exact_step),
                 s.hubble_squared.at(exact_step),
                 distortion.at(exact_step)};
  result.next.phi_residual = advance - (result.next.phi - state.phi);
  return result;
}

class GeneralRelativity final : public Dynamics {
 public:
  GeneralRelativity(Potential potential, const Start& given)
      : potential_(std::move(potential)), constants_(given.constants) {
    kappa = constants_.kappa;
    start = given.state;
    symmetry = given.symmetry;
    const Wide size = std::sqrt(dot(constants_.shear, constants_.shear));
    for (int i = 0; i < 3 && size > 0; ++i)
      axes_[i] = static_cast<double>(constants_.shear[i] / size);
  }
  TaylorStep step(const State& state) const override {
    return taylor_step(potential_, constants_, state);
  }
  Moment<double> moment(const Columns& c) const override { return assemble(c, 1.0); }
  Moment<BackgroundSeries> moment(const ColumnsOf<BackgroundSeries>& c) const override {
    return assemble(c, BackgroundSeries(terms, 1));
  }

 private:
  /// H L = 1, d ln L / dN = epsilon = 3 - kappa V / H^2 and a'' / a = (2 - epsilon) (a H)^2.
  template <class T>
  Moment<T> assemble(const ColumnsOf<T>& c, const T& one) const {
    using namespace column;
    return {c[lapse],
            3 - c[potential],
            c[conformal_rate],
            one,
            c[potential] - one,
            c[velocity],
            c[potential],
            c[slope],
            c[curvature],
            {axes_[0] * c[shear], axes_[1] * c[shear], axes_[2] * c[shear]},
            {c[transverse], c[transverse + 1], c[transverse + 2]},
            {c[stretch], c[stretch + 1], c[stretch + 2]},
            0 * one};
  }

  Potential potential_;
  Constants constants_;
  Vec3 axes_{};  ///< sigma_i / |sigma|
};

}  // namespace

std::unique_ptr<Dynamics> general_relativity(const Potential& potential,
                                             const BackgroundSettings& settings) {
  return std::make_unique<GeneralRelativity>(potential, initial_state(potential, settings));
}

}  // namespace kasner::background_detail
