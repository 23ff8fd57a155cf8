#include "transfer.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "kasner/numerics/pack.hpp"
#include "kasner/perturbations/mode_equation.hpp"

namespace kasner {
namespace {

/// The solutions that start with a value and with a slope, side by side: a row of a Transfer.
using TransferRow = Pack<2>;
using NodalOperator = Nodal<Nodal<double>>;
/// The same with each entry in both halves of a register, which spares a third of applying it.
using RowOperator = Nodal<Nodal<TransferRow>>;

RowOperator for_rows(const NodalOperator& matrix) {
  RowOperator result;
  for (int i = 0; i < lobatto_size; ++i) std::ranges::copy(matrix[i], result[i].begin());
  return result;
}

/// The integral from the start of a panel of length 2 to each node, once and twice.
struct PanelIntegrals {
  NodalOperator once{};
  NodalOperator twice{};
  RowOperator twice_for_rows;

  PanelIntegrals() {
    NodalOperator identity{};
    for (int n = 0; n < lobatto_size; ++n) identity[n][n] = 1;
    integrate(identity, once);
    integrate(once, twice);
    twice_for_rows = for_rows(twice);
  }

  static void integrate(const NodalOperator& values, NodalOperator& result) {
    apply<double, lobatto_size>(
        lobatto_rule().antiderivative, 1, [&](int n) { return values[n].data(); },
        [&](int n) { return result[n].data(); });
    const Nodal<double> origin = result[0];
    for (Nodal<double>& row : result)
      std::ranges::transform(row, origin, row.begin(), std::minus());
  }
};

/// Solves g'' + friction g' + mass g = force from rest, by collocation at the Lobatto nodes.
class Collocation {
 public:
  Collocation(double length, const Nodal<double>& friction, const Nodal<double>& mass)
      : half_(length / 2) {
    NodalOperator matrix;
    for (int i = 0; i < lobatto_size; ++i) {
      for (int j = 0; j < lobatto_size; ++j) {
        matrix[i][j] = half_ * friction[i] * integrals().once[i][j] +
                       half_ * half_ * mass[i] * integrals().twice[i][j];
      }
      matrix[i][i] += 1;
    }
    // The matrix is close to the identity, so Gauss-Jordan elimination needs no pivoting.
    for (int i = 0; i < lobatto_size; ++i) {
      const double pivot = 1 / matrix[i][i];
      Nodal<double> own = matrix[i];
      for (double& entry : own) entry *= pivot;
      own[i] = 1 + pivot;  // which puts the inverse's column in place of the one that is eliminated
      for (Nodal<double>& row : matrix) {
        const double factor = row[i];
        for (int j = 0; j < lobatto_size; ++j) row[j] -= factor * own[j];
      }
      own[i] = pivot;
      matrix[i] = own;
    }
    inverse_ = for_rows(matrix);
  }

  /// Sets g at the nodes, and returns g' at the end.
  TransferRow solve(const Nodal<TransferRow>& force, Nodal<TransferRow>& g) const {
    const Nodal<TransferRow> acceleration = times(inverse_, 1, force);
    g = times(integrals().twice_for_rows, half_ * half_, acceleration);
    TransferRow slope = 0;
    for (int n = 0; n < lobatto_size; ++n) slope += integrals().once.back()[n] * acceleration[n];
    return half_ * slope;
  }

 private:
  static const PanelIntegrals& integrals() {
    static const PanelIntegrals table;
    return table;
  }

  static Nodal<TransferRow> times(const RowOperator& matrix, double scale,
                                  const Nodal<TransferRow>& v) {
    constexpr int block = 8;  // sums in flight
    Nodal<TransferRow> result;
    for (int first = 0; first < lobatto_size; first += block) {
      std::array<TransferRow, block> sums{};
      for (int j = 0; j < lobatto_size; ++j) {
        for (int i = 0; i < block; ++i) sums[i] += matrix[first + i][j] * v[j];
      }
      for (int i = 0; i < block; ++i) result[first + i] = scale * sums[i];
    }
    return result;
  }

  double half_;
  RowOperator inverse_;
};

/// g'' + friction g' + (potential + z gradient) g = 0 on a panel, term by term.
struct PanelEquation {
  double length;
  Nodal<double> friction;
  std::vector<Nodal<double>> potential;
  std::vector<Nodal<double>> gradient;
};

using LocalTransfer = std::array<std::array<TransferRow, 2>, transfer_terms>;

/// How many powers of z matter on a panel: without shear, and in the terms that it makes small.
struct LocalPowers {
  int plain;
  int sheared;
  [[nodiscard]] int of(const ShearTerm& term) const { return term.order == 0 ? plain : sheared; }
};

TransferRow transfer_row(double first, double second) {
  return TransferRow::generate([&](int column) { return column == 0 ? first : second; });
}

using TermSolutions = std::vector<Nodal<TransferRow>>;

/// A power of z in a term is driven by the terms of lower order, and by the power before, if any.
Nodal<TransferRow> force_on(std::size_t m, const PanelEquation& equation,
                            std::span<const ShearTerm> terms, const TermSolutions& now,
                            const TermSolutions* before) {
  Nodal<TransferRow> force{};
  const auto subtract = [&](const Nodal<double>& factor, const Nodal<TransferRow>& g) {
    for (int n = 0; n < lobatto_size; ++n) force[n] -= factor[n] * g[n];
  };
  for (const auto [left, right] : ShearExpansion::get().products(m)) {
    if (terms[left].order > 0) subtract(equation.potential[left], now[right]);
    if (before != nullptr && terms[left].entry < 2)
      subtract(equation.gradient[left], (*before)[right]);
  }
  return force;
}

/// The two solutions of a field without k and shear. Returns their slopes at the end.
TransferRow free_solutions(const PanelEquation& equation, std::size_t field,
                           const Collocation& collocation, Nodal<TransferRow>& g) {
  Nodal<TransferRow> coasting;
  Nodal<TransferRow> force;
  for (int n = 0; n < lobatto_size; ++n) {
    coasting[n] = transfer_row(1, node_clock(0, equation.length, n));
    force[n] = -equation.potential[field][n] * coasting[n] - transfer_row(0, equation.friction[n]);
  }
  const TransferRow slope = collocation.solve(force, g);
  for (int n = 0; n < lobatto_size; ++n) g[n] += coasting[n];
  return slope + transfer_row(0, 1);
}

std::vector<LocalTransfer> panel_transfer(const PanelEquation& equation, const LocalPowers& powers,
                                          std::span<const ShearTerm> terms) {
  const std::array<Collocation, 2> fields = {
      Collocation(equation.length, equation.friction, equation.potential[0]),
      Collocation(equation.length, equation.friction, equation.potential[1])};
  std::vector<LocalTransfer> transfer(terms.size());
  TermSolutions now(terms.size());
  TermSolutions before(terms.size());
  for (int power = 0; power < powers.plain; ++power, now.swap(before)) {
    for (std::size_t m = 0; m < terms.size() && power < powers.of(terms[m]); ++m) {
      const Collocation& field = fields[terms[m].to_scalar() ? 0 : 1];
      const TransferRow slope =
          power == 0 && terms[m].order == 0
              ? free_solutions(equation, m, field, now[m])
              : field.solve(force_on(m, equation, terms, now, power > 0 ? &before : nullptr),
                            now[m]);
      transfer[m][power] = {now[m].back(), slope};
    }
  }
  return transfer;
}

/// The series of total += later * local.
void add_product(const TransferSeries& later, const LocalTransfer& local, int powers,
                 LocalTransfer& total) {
  for (int n = 0; n < transfer_terms; ++n) {
    std::array<TransferRow, 4> sums{};
    for (int power = std::min(n, powers - 1); power >= 0; --power) {
      for (int e = 0; e < 4; ++e) sums[e] += later[n - power][e / 2][e % 2] * local[power][e % 2];
    }
    total[n][0] += sums[0] + sums[1];
    total[n][1] += sums[2] + sums[3];
  }
}

/// How many terms of the series of cos(phase) are above `smallest`.
int cosine_terms(double phase, double smallest) {
  int count = 1;
  for (double term = 1; count < transfer_terms && (count < 2 || term > smallest); ++count) {
    term *= phase * phase / (2 * count * (2 * count - 1));
  }
  return count;
}

}  // namespace

int terms_for_phase(double phase) { return cosine_terms(phase, 1e-13); }

FinalTransfer::FinalTransfer(const Vec3& axes) : axes_(axes), terms_(2) {
  terms_[0][0] = terms_[1][0] = {{{1, 0}, {0, 1}}};
}

double FinalTransfer::distortion(const Moment<double>& moment) const {
  const Vec3& stretch = moment.stretch;
  return dot(axes_, {std::log(stretch[0]), std::log(stretch[1]), std::log(stretch[2])});
}

void FinalTransfer::prepend(const Panel& panel, int order) {
  const ShearExpansion& expansion = ShearExpansion::get();
  const std::span<const ShearTerm> terms = expansion.terms(order);
  double duration = 0;
  for (int n = 0; n < lobatto_size; ++n) {
    duration +=
        panel.length / 2 * lobatto_rule().weights[n] * panel.samples[n].moment.conformal_rate;
  }
  const double total = conformal_time_ + duration;
  // Where conformal time underflows or overflows, no mode is handed over inside the horizon.
  const double inverse = total > 1e-280 ? 1 / total : 0;

  PanelEquation equation = {
      panel.length, {}, {terms.size(), Nodal<double>{}}, {terms.size(), Nodal<double>{}}};
  std::vector<double> coefficients(terms.size());
  for (int n = 0; n < lobatto_size; ++n) {
    const Moment<double>& moment = panel.samples[n].moment;
    const Symmetric3<double> mass = potentials(moment, isotropic_shear(moment));
    const double rate = inverse > 0 ? inverse * moment.conformal_rate : 0;
    equation.friction[n] = friction(moment);
    equation.potential[0][n] = mass(0, 0);
    equation.potential[1][n] = mass(1, 1);
    equation.gradient[0][n] = equation.gradient[1][n] = rate * rate;
    if (order == 0) continue;
    std::array<double, highest_shear_order + 1> powers = {rate * rate};
    const double s = distortion(moment);
    for (int i = 1; i <= order; ++i) powers[i] = powers[i - 1] * s;
    expansion.potentials(moment, dot(axes_, moment.shear), s, order, coefficients);
    for (std::size_t m = 2; m < terms.size(); ++m) {
      equation.potential[m][n] = coefficients[m];
      equation.gradient[m][n] = expansion.stretch(m) * powers[terms[m].order];
    }
  }
  const double phase = inverse > 0 ? largest_phase * duration * inverse : 0;
  const LocalPowers powers = {cosine_terms(phase, 1e-14), cosine_terms(phase, 1e-11)};
  const std::vector<LocalTransfer> local = panel_transfer(equation, powers, terms);

  terms_.resize(terms.size());
  const double shrink = inverse > 0 ? std::pow(conformal_time_ * inverse, 2) : 0;
  for (TransferSeries& series : terms_) {
    double factor = 1;
    for (Transfer<double>& matrix : series) {
      for (auto& entries : matrix) entries = {factor * entries[0], factor * entries[1]};
      factor *= shrink;
    }
  }
  // A term needs those before it alone, so going down the list can work in place.
  for (std::size_t m = terms.size(); m-- > 0;) {
    LocalTransfer sum{};
    for (const auto [left, right] : expansion.products(m))
      add_product(terms_[left], local[right], powers.of(terms[right]), sum);
    for (int n = 0; n < transfer_terms; ++n) {
      terms_[m][n] = {{{sum[n][0][0], sum[n][0][1]}, {sum[n][1][0], sum[n][1][1]}}};
    }
  }
  conformal_time_ = total;
}

void FinalTransfer::prepend(const Kink& kink) {
  const std::span<const ShearTerm> terms = ShearExpansion::get().terms(highest_shear_order);
  for (std::size_t m = 0; m < terms_.size(); ++m) {
    if (!terms[m].from_scalar()) continue;
    for (Transfer<double>& matrix : terms_[m]) {
      for (auto& entries : matrix) entries[0] -= kink.impulse * entries[1];
    }
  }
}

std::vector<TransferSeries> FinalTransfer::from_reference_frame(
    const Moment<double>& moment) const {
  const ShearExpansion& expansion = ShearExpansion::get();
  const std::span<const ShearTerm> terms = expansion.terms(highest_shear_order);
  std::vector<TransferSeries> result = terms_;
  for (std::size_t m = 2; m < terms_.size(); ++m) {
    for (const auto [left, right] : expansion.products(m)) {
      // The turn begins at third order.
      if (terms[right].order < 3 || terms[right].entry != 1) continue;
      const double factor =
          expansion.turn(right) * std::pow(distortion(moment), terms[right].order);
      for (int n = 0; n < transfer_terms; ++n) {
        for (int e = 0; e < 4; ++e)
          result[m][n][e / 2][e % 2] += factor * terms_[left][n][e / 2][e % 2];
      }
    }
  }
  return result;
}

}  // namespace kasner
