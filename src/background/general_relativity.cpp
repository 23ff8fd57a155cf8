// Einstein's equations, on the clock N = ln a. State::gravity is H^2.
#include <cmath>

#include "field.hpp"
#include "initial_state.hpp"
#include "tuning.hpp"

namespace kasner::background_detail {
namespace {

class GeneralRelativity final : public Dynamics {
 public:
  GeneralRelativity(const Start& given, Units units) : start_shear_(given.shear) {
    kappa = kappa_in(units);
    start = given.state;
    symmetry = given.symmetry;
    clock_is_efolds = true;
  }

  /// Raychaudhuri's equation, d H^2 / dN = 2 kappa V - 6 H^2, with L = 1 / H.
  void solve(const State& state, FieldEquation& field, Motion& m) const override {
    m.gravity = {background_terms, state.gravity};
    m.lapse = {background_terms, 1 / std::sqrt(state.gravity)};
    m.expansion = {background_terms, 1};
    for (int n = 0, next = 1; next < background_terms; n = next++) {
      m.gravity[next] = (2 * kappa * m.potential[n] - 6 * m.gravity[n]) / next;
      // From 2 H^2 dL + L d H^2 = 0.
      Wide sum = 0;
      Wide weight = 2 * next;
      for (int j = 1; j <= next; ++j) sum += --weight * m.gravity[j] * m.lapse[next - j];
      m.lapse[next] = -sum / (2 * next * m.gravity[0]);
      field.advance(n, m.velocity[n]);
    }
  }

  void tabulate(const State& state, const Motion& motion, double width,
                ColumnSeries& c) const override {
    const BackgroundSeries one(background_terms, 1);
    const BackgroundSeries density =
        0.5 * (c[column::velocity] * c[column::velocity]) + c[column::potential];
    c[column::residual] = -1 + (1.0 / 3) * density;
    c[column::own + 3] = 0 * one;
    for (int i = 0; i < 3; ++i) {
      c[column::shear + i] = 0 * one;
      c[transverse + i] = 2 * one;
    }
    if (symmetry.isotropic) return;
    const Wide dilution = std::exp(-3 * state.efolds) * motion.lapse[0];
    const auto size = static_cast<double>(dilution * std::sqrt(dot(start_shear_, start_shear_)));
    if (size < tuning::negligible_shear) return;

    // sigma_i L falls as L / a^3.
    const BackgroundSeries decay =
        (1 / c[column::lapse][0]) * c[column::lapse] * compounded(-3 * width * one);
    c[column::residual] += (size * size / 6) * (decay * decay);
    for (int i = 0; i < 3; ++i) {
      const BackgroundSeries& along = c[column::shear + i] =
          static_cast<double>(dilution * start_shear_[i]) * decay;
      c[transverse + i] = 2 - along;
      if (along[0] <= 1) continue;
      // 2 H - sigma_i cancels near the flat Kasner point. By the constraint,
      // 3 (4 H^2 - sigma_i^2) = 4 kappa rho + (sigma_j - sigma_k)^2, which does not.
      const Wide difference = start_shear_[(i + 1) % 3] - start_shear_[(i + 2) % 3];
      const BackgroundSeries across = static_cast<double>(dilution * difference) * decay;
      c[transverse + i] = (4 * density + across * across) / (6 + 3 * along);
    }
  }

  [[nodiscard]] Moment<double> moment(const MomentColumns& c) const override {
    return assemble(c, 1.0);
  }
  [[nodiscard]] Moment<BackgroundSeries> moment(const ColumnSeries& c) const override {
    return assemble(c, BackgroundSeries(background_terms, 1));
  }
  [[nodiscard]] BackgroundSeries acceleration(const ColumnSeries& c) const override {
    return -2 + c[column::potential];
  }

 private:
  static constexpr int transverse = column::own;

  /// H L = 1, d ln L / dN = epsilon = 3 - kappa V / H^2 and a'' / a = (2 - epsilon) (a H)^2.
  template <class T, class Columns>
  static Moment<T> assemble(const Columns& c, const T& one) {
    return {.lapse = c[column::lapse],
            .lapse_rate = 3 - c[column::potential],
            .conformal_rate = c[column::conformal_rate],
            .expansion = one,
            .scale_curvature = c[column::potential] - one,
            .field_velocity = c[column::velocity],
            .field_potential = c[column::potential],
            .field_slope = c[column::slope],
            .field_curvature = c[column::curvature],
            .shear = three_columns<T>(c, column::shear),
            .transverse = three_columns<T>(c, transverse),
            .stretch = three_columns<T>(c, column::stretch),
            .extra_mass = 0 * one};
  }

  Vector3<Wide> start_shear_;
};

}  // namespace

std::unique_ptr<Dynamics> general_relativity(const Potential& potential,
                                             const BackgroundSettings& settings, Wide phi) {
  return std::make_unique<GeneralRelativity>(initial_state(potential, settings, phi),
                                             settings.units);
}

}  // namespace kasner::background_detail
