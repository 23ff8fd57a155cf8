#include "shear_expansion.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <utility>

namespace kasner {
namespace {

using ShearPowers = std::array<int, shear_variables>;

/// A term of any of the nine entries.
struct Monomial {
  int to;
  int from;
  ShearPowers powers;

  bool operator==(const Monomial&) const = default;
  [[nodiscard]] Monomial mirrored() const {
    return {-to, -from, {powers[0], powers[2], powers[1], powers[4], powers[3]}};
  }
};

Monomial monomial_of(const ShearTerm& term) {
  return {shear_entries[term.entry][0], shear_entries[term.entry][1], term.powers};
}

/// The shares of the values in the coefficients of some terms, by least squares. The fit is exact.
template <std::size_t Probes>
Eigen::MatrixXd fit_shares(
    std::span<const ShearTerm> terms,
    const std::array<std::array<std::array<double, 2>, shear_variables>, Probes>& variables) {
  Eigen::MatrixXd values(terms.size(), 2 * Probes);
  for (int m = 0; m < values.rows(); ++m) {
    for (std::size_t probe = 0; probe < Probes; ++probe) {
      Complex value = 1;
      for (int v = 0; v < shear_variables; ++v) {
        for (int n = 0; n < terms[m].powers[v]; ++n)
          value *= Complex(variables[probe][v][0], variables[probe][v][1]);
      }
      values(m, 2 * probe) = value.real();
      values(m, 2 * probe + 1) = value.imag();
    }
  }
  const Eigen::MatrixXd normal = values.lazyProduct(values.transpose());
  const Eigen::LDLT<Eigen::MatrixXd> solver(normal);
  for (int column = 0; column < values.cols(); ++column) {
    values.col(column) = solver.solve(Eigen::VectorXd(values.col(column)));
  }
  return values;
}

}  // namespace

const ShearExpansion& ShearExpansion::get() {
  static const ShearExpansion expansion;
  return expansion;
}

std::span<const ShearTerm> ShearExpansion::terms(int order) const {
  return {terms_.begin(), std::ranges::upper_bound(terms_, order, {}, &ShearTerm::order)};
}

void ShearExpansion::list_terms() {
  constexpr int base = highest_shear_order + 1;
  for (int code = 0; code < base * base * base * base * base; ++code) {
    ShearTerm term{};
    for (int v = 0, rest = code; v < shear_variables; ++v, rest /= base) {
      term.order += term.powers[v] = rest % base;
    }
    if (term.order > highest_shear_order) continue;
    const int helicity = 2 * (term.powers[1] - term.powers[2]) + term.powers[3] - term.powers[4];
    for (const auto& [to, from] : shear_entries) {
      if (to - from == helicity) terms_.push_back(term);
      ++term.entry;
    }
  }
  std::ranges::stable_sort(terms_, {},
                           [](const ShearTerm& term) { return std::pair(term.order, term.entry); });
}

void ShearExpansion::list_products() {
  std::vector<std::pair<Monomial, int>> all;
  for (std::size_t m = 0; m < terms_.size(); ++m) {
    all.emplace_back(monomial_of(terms_[m]), m);
    if (terms_[m].entry != 0) all.emplace_back(monomial_of(terms_[m]).mirrored(), m);
  }
  for (const ShearTerm& term : terms_) {
    const Monomial whole = monomial_of(term);
    std::vector<ShearProduct>& products = products_.emplace_back();
    for (const auto& [left, index] : all) {
      Monomial right = {left.from, whole.from, {}};
      std::ranges::transform(whole.powers, left.powers, right.powers.begin(), std::minus());
      if (left.to != whole.to || std::ranges::min(right.powers) < 0) continue;
      products.push_back(
          {index, std::ranges::find(all, right, &std::pair<Monomial, int>::first)->second});
    }
  }
}

ShearExpansion::ShearExpansion() {
  list_terms();
  list_products();
  const Expanded zero(highest_shear_order + 1, 0);
  std::array<std::array<std::array<double, 2>, shear_variables>, probes> variables{};
  std::array<Entries, probes> stretches;
  std::array<Entries, probes> turns;
  for (std::size_t probe = 0; probe < probes; ++probe) {
    // Any shapes and directions will do that are not special.
    const auto number = static_cast<double>(probe + 1);
    const Vec3 axes = {std::sin(0.7 * number), std::sin(0.7 * number + 2 * std::numbers::pi / 3),
                       std::sin(0.7 * number - 2 * std::numbers::pi / 3)};
    const Frame<double> final =
        polar_frame({std::cos(2.4 * number), std::sin(2.4 * number), 0.17 * number});
    variables[probe] = direction_variables(final, axes);

    Vector3<Expanded> shear;
    Vector3<Expanded> stretch;
    for (int i = 0; i < 3; ++i) {
      shear[i] = axes[i] + zero;
      stretch[i] = exp(integral(shear[i]));
    }
    const ReferenceFrame<Expanded> frame = reference_frame(final, stretch);
    const ShearTerms<Expanded> seen = shear_terms(frame.axes, shear, shear, std::numbers::sqrt2);
    const auto [sine, cosine] = circular_pair(-integral(turning_rate(frame, seen)), 0.0, 1.0, -1);
    const Turn<Expanded> turn = {sine, cosine};
    seen_[probe] = turned(seen, turn);
    stretches[probe].fill({zero, zero});
    turns[probe] = stretches[probe];
    stretches[probe][0][0] = stretches[probe][1][0] = frame.stretch * frame.stretch;
    turns[probe][0][0] = 1 + zero;
    turns[probe][1] = {turn.doubled().cosine, -turn.doubled().sine};
  }
  for (std::span<const ShearTerm> left = terms_; !left.empty();) {
    const auto count = std::ranges::count_if(left, [&](const ShearTerm& term) {
      return term.order == left[0].order && term.entry == left[0].entry;
    });
    const Eigen::MatrixXd shares = fit_shares(left.first(count), variables);
    for (int m = 0; m < count; ++m) {
      auto& row = shares_.emplace_back();
      for (int column = 0; column < shares.cols(); ++column) row[column] = shares(m, column);
    }
    left = left.subspan(count);
  }
  stretch_.resize(terms_.size());
  turn_.resize(terms_.size());
  fit(stretches, highest_shear_order, stretch_);
  fit(turns, highest_shear_order, turn_);
}

void ShearExpansion::fit(const std::array<Entries, probes>& values, int order,
                         std::span<double> result) const {
  for (std::size_t m = 2; m < terms_.size() && terms_[m].order <= order; ++m) {
    double sum = 0;
    for (std::size_t part = 0; part < 2 * probes; ++part) {
      sum += shares_[m][part] * values[part / 2][terms_[m].entry][part % 2][terms_[m].order];
    }
    result[m] = sum;
  }
}

void ShearExpansion::potentials(const Moment<double>& moment, double size, double distortion,
                                int order, std::span<double> result) const {
  const auto constant = [&](double value) { return Expanded(order + 1, value); };
  const auto scaled = [&](const Expanded& unit) {
    double factor = size;
    return Expanded::generate(order + 1, [&](int n) {
      return n == 0 ? 0 : unit[n - 1] * std::exchange(factor, factor * distortion);
    });
  };
  const FieldTerms<Expanded> field = {constant(moment.field_velocity),
                                      constant(moment.field_potential),
                                      constant(moment.field_slope), constant(0)};
  constexpr double root_half = 1 / std::numbers::sqrt2;
  std::array<Entries, probes> values;
  for (std::size_t probe = 0; probe < probes; ++probe) {
    const ShearTerms<Expanded>& unit = seen_[probe];
    const ShearTerms<Expanded> shear = {2 * moment.expansion - scaled(unit.transverse_expansion),
                                        scaled(unit.vector_1), scaled(unit.vector_2),
                                        scaled(unit.plus), scaled(unit.cross)};
    const Symmetric3<Expanded> u = kasner::potentials(field, shear, std::numbers::sqrt2);
    values[probe] = {{{u(0, 0), constant(0)},
                      {0.5 * (u(1, 1) + u(2, 2)), constant(0)},
                      {root_half * u(0, 1), -root_half * u(0, 2)},
                      {root_half * u(0, 1), root_half * u(0, 2)},
                      {0.5 * (u(1, 1) - u(2, 2)), u(1, 2)}}};
  }
  fit(values, order, result);
}

}  // namespace kasner
