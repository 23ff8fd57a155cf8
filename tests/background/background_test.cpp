#include "kasner/background/background.hpp"

#include <cmath>
#include <numbers>
#include <string>

#include "explaining.hpp"

namespace kasner::testing {
namespace {

TEST(Background, ConstantPotentialFollowsTheExactSolution) {
  const double de_sitter = std::sqrt(1e-10 / 3);
  for (const double fraction : {0.3, 1 - 1e-7}) {
    const double angle = 0.7;
    const Background background(
        Potential("1e-10"),
        {.phi = 0, .phi_dot = 0, .shear = ShearFraction{fraction, angle}, .efolds = 6});
    // H = H_0 coth(3 H_0 t), counted from the singularity.
    const double start = std::atanh(std::sqrt(1 - fraction));
    const BackgroundRow last = background.history().back();
    for (const BackgroundRow& row : background.history()) {
      const auto scale_factor = [&](int i, double time) {
        const double x = start + 3 * de_sitter * time;
        const double excess = 2.0 / 3 * std::sin(angle + 2 * std::numbers::pi * i / 3);
        return std::cbrt(std::sinh(x)) * std::pow(std::tanh(x / 2), excess);
      };
      for (int i = 0; i < 3; ++i) {
        ASSERT_TRUE(close(row.scale_factors[i] / std::exp(6.0),
                          scale_factor(i, row.time) / scale_factor(i, last.time), 1e-13));
      }
      ASSERT_TRUE(
          close(row.hubble, de_sitter / std::tanh(start + 3 * de_sitter * row.time), 1e-13));
      ASSERT_TRUE(within(row.constraint_residual, 0, 1e-14));
    }
  }
}

TEST(Background, PowerLawInflationInPlanckUnits) {
  // a ~ t^p for V = V_0 exp(-sqrt(2 kappa / p) phi).
  const double p = 20;
  const double kappa = 8 * std::numbers::pi;
  const double slope = std::sqrt(2 * kappa / p);
  const double start = std::sqrt(p * (3 * p - 1) / (kappa * 1e-10));
  const Background background(
      Potential("1e-10 * exp(-s * phi)", {{"s", slope}}),
      {.units = Units::planck, .phi = 0, .phi_dot = 2 / (slope * start), .efolds = 30});
  const BackgroundRow last = background.row(30);
  EXPECT_TRUE(close(start + last.time, start * std::exp(30 / p), 1e-13));
  EXPECT_TRUE(close(last.phi, 2 * 30 / (p * slope), 1e-13));
  EXPECT_TRUE(close(background.curvature_factor(), std::sqrt(p / 8), 1e-13));
}

TEST(Background, EndsWhereEpsilonRisesThroughOne) {
  for (const double phi : {16.0, -16.0}) {
    const Background background(Potential(quadratic),
                                {.phi = phi, .phi_dot = 0, .shear = ShearFraction{0.9, 0.4}});
    EXPECT_TRUE(close(background.efolds(), 65.19912929502357, 1e-12));  // data/reference/sheared
    const BackgroundRow last = background.history().back();
    EXPECT_TRUE(close(last.phi_dot * last.phi_dot / (2 * last.hubble * last.hubble), 1, 1e-12));
  }
}

TEST(Background, GoesPastABriefAccelerationOnASteepWall) {
  const Background background(Potential("1e-10 * ((1 - exp(-0.8 * phi))^2 + exp(8 * (phi - 7)))"),
                              {.phi = 7.5, .phi_dot = 0});
  EXPECT_GT(background.efolds(), 30);
  ASSERT_EQ(background.warnings().size(), 1);
  EXPECT_NE(background.warnings()[0].find("goes past that"), std::string::npos);
}

TEST(Background, BothWaysOfGivingTheShearAgree) {
  BackgroundSettings settings = {.phi = 16, .shear = ShearFraction{0.6, 2.0}};
  const Background by_fraction(Potential(quadratic), settings);
  const BackgroundRow first = by_fraction.row(0);
  EXPECT_TRUE(close(dot(first.shear, first.shear), 6 * 0.6 * first.hubble * first.hubble, 1e-14));
  settings.shear = first.shear;
  EXPECT_TRUE(
      close(Background(Potential(quadratic), settings).efolds(), by_fraction.efolds(), 1e-14));
}

TEST(Background, ThePivotHasKEqualToAH) {
  BackgroundSettings settings = {.phi = 16, .pivot = Pivot{.k = 0.05, .efolds_before_end = 55}};
  const Background background(Potential(quadratic), settings);
  const BackgroundRow row = background.row(background.efolds() - 55);
  EXPECT_TRUE(
      close(0.05 * background.wavenumber_scale(), std::exp(row.efolds) * row.hubble, 1e-13));
  settings.pivot = Pivot{.k = 0.05, .phi = row.phi};
  EXPECT_TRUE(close(Background(Potential(quadratic), settings).wavenumber_scale(),
                    background.wavenumber_scale(), 1e-12));
}

TEST(Background, ThePivotIsWhereTheFieldPassesItsValueDuringInflation) {
  // The field first climbs to 18.1, and inflates only on the last of the way up.
  BackgroundSettings settings = {.phi = 8, .phi_dot = 1, .pivot = Pivot{.phi = 15}};
  const Background background(Potential(quadratic), settings);
  const double before_end = background.efolds() - background.pivot_efolds().value_or(0);
  EXPECT_TRUE(within(before_end, 57, 1));
  EXPECT_TRUE(background.warnings().empty());

  double top = 0;
  for (const BackgroundRow& row : background.history()) top = std::max(top, row.phi);
  const auto warning = [&](const Pivot& pivot) {
    settings.pivot = pivot;
    return Background(Potential(quadratic), settings).warnings().at(0);
  };
  EXPECT_NE(warning({.phi = top - 0.01}).find("again"), std::string::npos);
  settings.efolds = 2;
  EXPECT_NE(warning({.phi = 9}).find("not inflating"), std::string::npos);
  settings.efolds = background.efolds() + 2;
  EXPECT_NE(warning({.efolds_before_end = 55}).find("end of the run"), std::string::npos);
}

TEST(Background, FindsItsSymmetry) {
  const auto symmetry = [](double fraction, double angle) {
    return Background(Potential(quadratic),
                      {.phi = 16, .shear = ShearFraction{fraction, angle}, .efolds = 1})
        .symmetry();
  };
  EXPECT_TRUE(symmetry(0, 1).isotropic);
  EXPECT_EQ(symmetry(0.5, std::numbers::pi / 2).axis, 0);
  EXPECT_EQ(symmetry(0.5, std::numbers::pi / 6).axis, 2);
  EXPECT_FALSE(symmetry(0.5, std::numbers::pi / 6 + 1e-12).axis.has_value());
}

TEST(Background, ANarrowBarrierStopsTheField) {
  // The barrier is ten times the kinetic energy, and far narrower than a step.
  for (const char* shape : {"exp(-x^2)", "sech(x)^2", "1 / (1 + x^2)"}) {
    std::string bump = shape;
    bump.replace(bump.rfind('x'), 1, "((phi - 15.8) / 1e-7)");
    const Background background(Potential(std::string(quadratic) + " * (1 + 0.03 * " + bump + ")"),
                                {.phi = 16, .efolds = 2});
    EXPECT_GT(background.row(2).phi, 15.8) << shape;
  }
}

TEST(Background, ANarrowStepGivesTheFieldItsEnergy) {
  const double drop = 1e-11;
  const Background background(
      Potential("1.8e-11 * phi^2 + drop / 2 * (1 + tanh((phi - 15.8) / 1e-9))", {{"drop", drop}}),
      {.phi = 16, .efolds = 2});
  BackgroundRow before{};
  for (const BackgroundRow& row : background.history()) {
    if (row.phi > 15.8 + 2e-8) before = row;
    if (row.phi < 15.8 - 2e-8) {
      EXPECT_TRUE(
          close((row.phi_dot * row.phi_dot - before.phi_dot * before.phi_dot) / 2, drop, 1e-5));
      return;
    }
  }
  FAIL() << "the field never passed the step";
}

TEST(Background, AFieldAtRestLeavesRUndefined) {
  const Background background(Potential("1e-10"), {.phi = 0, .phi_dot = 0, .efolds = 3});
  EXPECT_TRUE(std::isnan(background.curvature_factor()));
  ASSERT_EQ(background.warnings().size(), 1);
  EXPECT_NE(background.warnings()[0].find("R is undefined"), std::string::npos);
}

TEST(Background, ExplainsWhyThereIsNone) {
  expect_refusals({
      {"1e-10 * (phi^2 - 1000)", {.phi = 1, .phi_dot = 1e-3}, "recollapses", "model.potential"},
      {"-1e-10",
       {.phi_dot = 2e-5, .shear = ShearFraction{0.999, 1.5}, .efolds = 0.5},
       "falls through zero after 0.115",
       "model.potential"},
      {"1e-10", {.phi = 1}, "never stops", "initial.phi"},
      {"1e-10 * exp(-2 * phi)", {.phi = 0, .phi_dot = 1e-4}, "never inflates", "initial.phi"},
      {quadratic, {.phi = 0.1, .phi_dot = 0}, "never inflates", "initial.phi"},
      {"log(phi)", {.phi = -1}, "not finite", "initial.phi"},
      {"1e-10 * (9 + sqrt(phi))", {.phi = 0.1}, "not finite", "model.potential"},
      {"-1", {.phi = 0}, "slow roll needs V > 0", "initial.phi_dot"},
      {"-1", {.phi = 0, .phi_dot = 0}, "must be positive", "initial.phi"},
      {quadratic, {.phi = 16, .shear = Vec3{1, 1, 1}}, "sum to zero", "initial.shear"},
      {quadratic, {.phi = 16, .shear = ShearFraction{1, 0}}, "fraction", "initial.shear_fraction"},
      {quadratic, {.phi = 16, .efolds = 1e9}, "at most 700", "end.efolds"},
      {quadratic, {.phi = 16, .pivot = Pivot{.phi = 17}}, "never has", "pivot.phi"},
      {quadratic,
       {.phi = 16, .pivot = Pivot{.efolds_before_end = 70}},
       "outside the run",
       "pivot.efolds_before_end"},
  });
}

}  // namespace
}  // namespace kasner::testing
