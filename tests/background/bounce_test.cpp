// The background of loop quantum cosmology. G = 1 unless a test says otherwise.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "explaining.hpp"

namespace kasner::testing {
namespace {

using std::numbers::pi;

const char* const light_field = "0.5 * 1.28e-6^2 * phi^2";
const double critical = std::numbers::sqrt3 / (32 * pi * pi * std::pow(0.2375, 3));

BackgroundSettings at_bounce(const Bounce& bounce, std::optional<double> efolds = {}) {
  return {.units = Units::planck, .phi = 1.1, .efolds = efolds, .bounce = bounce};
}

TEST(Bounce, AFreeFieldFollowsTheExactSolution) {
  const Background background(Potential("0"), at_bounce({.time_before = 1e6}, 8));
  EXPECT_TRUE(within(background.critical_density().value_or(0), 0.409374, 5e-7));
  EXPECT_EQ(background.start_time(), -1e6);
  const double rate = 24 * pi * critical;
  for (const BackgroundRow& row : background.history()) {
    const double volume_squared = 1 + rate * row.time * row.time;
    // The start is placed to 1e-14 on the clock.
    const double allowed = row.time < -1e5 ? 1e-13 : 1e-14;
    ASSERT_TRUE(close(row.scale_factors[0], std::pow(volume_squared, 1.0 / 6), allowed));
    ASSERT_TRUE(close(row.density, critical / volume_squared, 3 * allowed));
    ASSERT_TRUE(within(row.hubble, rate * row.time / (3 * volume_squared),
                       3 * allowed / std::sqrt(volume_squared)));
    ASSERT_TRUE(within(row.phi, 1.1 + std::asinh(std::sqrt(rate) * row.time) / std::sqrt(12 * pi),
                       allowed));
  }
  EXPECT_TRUE(within(background.row_at(background.end_clock()).efolds, 8, 1e-14));
}

// Gupt and Singh found the first; the second is from a separate solution of the same equations.
TEST(Bounce, HasALargestShear) {
  EXPECT_TRUE(
      close(largest_bounce_shear({}, Units::planck), 10.125 * 8 * pi * critical / 9, 1e-13));
  EXPECT_TRUE(within(largest_bounce_shear({}, Units::planck), 11.5748, 1e-4));
  EXPECT_TRUE(within(largest_bounce_shear({.shear_angle = pi / 6}, Units::planck), 10.97, 5e-3));

  for (const double angle : {0.0, 0.3, pi / 6, 2.0, -pi / 2}) {
    const double quoted = number_in_refusal(
        light_field, at_bounce({.shear_squared = 12, .shear_angle = angle}), "at most ");
    const double largest = largest_bounce_shear({.shear_angle = angle}, Units::planck);
    EXPECT_TRUE(close(quoted, largest, 1e-5));
    for (const double shear : {quoted, largest}) {
      const Background background(Potential(light_field),
                                  at_bounce({.shear_squared = shear, .shear_angle = angle}, 3));
      const BackgroundRow bounce = background.row(0);
      EXPECT_TRUE(close(bounce.shear_squared, shear, 1e-13));
      EXPECT_TRUE(within(bounce.shear[0], std::sqrt(2 * shear / 3) * std::sin(angle), 1e-13));
      for (const BackgroundRow& row : background.history()) ASSERT_GE(row.hubble * row.time, 0);
    }
  }
}

// Wilson-Ewing's rule.
TEST(Bounce, ReflectsTheKasnerExponents) {
  const Background background(
      Potential("0"), at_bounce({.shear_squared = 9, .shear_angle = 0.4, .time_before = 1e12}, 10));
  const BackgroundRow before = background.row_at(0);
  const BackgroundRow after = background.row(10);
  for (int i = 0; i < 3; ++i) {
    const auto exponent = [&](const BackgroundRow& row) {
      return (row.hubble + row.shear[i]) / (3 * row.hubble);
    };
    EXPECT_GT(std::abs(exponent(after) - exponent(before)), 0.1);
    EXPECT_TRUE(within(exponent(after), 2.0 / 3 - exponent(before), 1e-11));
  }
}

TEST(Bounce, InflatesAsLongAsInOtherPrograms) {
  // class_lqc (arXiv:1712.08148)
  const Background theirs(Potential("0.5 * 6.397799e-6^2 * phi^2"),
                          {.phi = 7.62, .bounce = Bounce{.critical_density = 1}});
  EXPECT_TRUE(within(theirs.efolds(), 72.437, 5e-4));
  // data/reference/bounce
  const std::vector<std::pair<Bounce, double>> references = {
      {{}, 74.62730878875094},
      {{.shear_squared = 5.78}, 70.1384701569494},
      {{.shear_squared = 3, .shear_angle = 0.4, .time_before = 200}, 72.63027877166228}};
  for (const auto& [bounce, efolds] : references) {
    const Background background(Potential(light_field), at_bounce(bounce));
    EXPECT_TRUE(within(background.efolds(), efolds, 1e-9));
    EXPECT_EQ(background.stages().size(), 1);
    EXPECT_EQ(warning_codes(background), Codes{});
  }
}

TEST(Bounce, KeepsItsConstraintAndIsSmoothAcrossSegments) {
  const Background background(
      Potential(light_field),
      at_bounce({.shear_squared = 10, .shear_angle = 1, .quantisation = Quantisation::hybrid}));
  for (const BackgroundRow& row : background.history())
    ASSERT_TRUE(within(row.constraint_residual, 0, 1e-14)) << row.time;
  for (const Segment& segment : background.segments()) {
    const double inside = (segment.start + segment.end) / 2;
    const Moment<double> a = background.at(inside, segment.end - inside);
    const Moment<double> b = background.at(segment.end);
    ASSERT_TRUE(close(a.conformal_rate, b.conformal_rate, 1e-14)) << segment.end;
    ASSERT_TRUE(close(a.stretch[1], b.stretch[1], 1e-14));
    ASSERT_TRUE(within(a.shear[2], b.shear[2], 1e-14));
    ASSERT_TRUE(within(a.field_velocity, b.field_velocity, 1e-14));
    ASSERT_TRUE(within(a.scale_curvature, b.scale_curvature, 1e-13));
    ASSERT_TRUE(within(a.extra_mass, b.extra_mass, 1e-13));
  }
}

TEST(Bounce, StartsWhereTheContractionIsMostAdiabatic) {
  const Background background(Potential(light_field), at_bounce({.shear_squared = 5.78}, 1));
  const double start = -background.start_time();
  const Background longer(Potential(light_field),
                          at_bounce({.shear_squared = 5.78, .time_before = 1.5 * start}, 1));
  const auto horizon = [&](double time) {
    const BackgroundRow row = longer.row_at(longer.clock_at_time(-time));
    EXPECT_TRUE(close(row.time, -time, 1e-13));
    return -std::exp(row.efolds) * row.hubble;
  };
  EXPECT_GT(horizon(1.001 * start), horizon(start));
  for (double time = 0.999 * start; time > 1; time /= 2) EXPECT_GT(horizon(time), horizon(start));
}

TEST(Bounce, TheMassesAtAKineticBounceAreThoseOfEachQuantisation) {
  for (const auto& [quantisation, share] :
       {std::pair{Quantisation::dressed, -1.0}, {Quantisation::hybrid, 1.0 / 3}}) {
    const Background background(Potential("0"),
                                at_bounce({.quantisation = quantisation, .time_before = 1}, 1));
    const Moment<double> m = background.at(background.bounce_clock().value_or(0));
    const double lapse = m.lapse * background.final_lapse();
    EXPECT_TRUE(m.off_constraint);
    EXPECT_TRUE(
        close(m.extra_mass - m.scale_curvature, share * 8 * pi * critical * lapse * lapse, 1e-14));
  }
}

TEST(Bounce, IsTheSameInBothUnits) {
  const double kappa = 8 * pi;
  const Background planck(Potential(light_field),
                          at_bounce({.shear_squared = 5, .shear_angle = 1}));
  const Background reduced(Potential("0.5 * 8 * pi * 1.28e-6^2 * phi^2"),
                           {.phi = 1.1 * std::sqrt(kappa),
                            .bounce = Bounce{.shear_squared = 5 * kappa, .shear_angle = 1}});
  EXPECT_TRUE(close(reduced.efolds(), planck.efolds(), 1e-14));
  EXPECT_TRUE(close(reduced.start_time() * std::sqrt(kappa), planck.start_time(), 1e-12));
}

TEST(Bounce, KnowsItsSymmetryAndWhenTheShearSettles) {
  const auto solve = [](double shear, double angle) {
    return Background(Potential(light_field),
                      at_bounce({.shear_squared = shear, .shear_angle = angle}, 30));
  };
  EXPECT_TRUE(solve(0, 1).symmetry().isotropic);
  const Background about_z = solve(5, pi / 6);
  EXPECT_EQ(about_z.symmetry().axis, 2);
  EXPECT_EQ(about_z.at(0).stretch[0], about_z.at(0).stretch[1]);

  const Background general = solve(5, 1);
  const auto shape = [&](double clock) {
    const Vec3 shear = general.at(clock).shear;
    return shear[0] / length(shear);
  };
  EXPECT_TRUE(within(shape(general.shear_settles()), shape(general.clock_at_efolds(12)), 1e-13));
  EXPECT_GT(std::abs(shape(general.shear_settles() - 1) - shape(general.shear_settles())), 1e-13);
}

TEST(Bounce, HasAPivotAndSaysWhenItCannotBeSeen) {
  BackgroundSettings settings = at_bounce({.shear_squared = 5.78});
  settings.pivot = Pivot{.efolds_before_end = 55};
  const Background background(Potential(light_field), settings);
  const BackgroundRow row = background.row(background.efolds() - 55);
  EXPECT_TRUE(
      close(0.05 * background.wavenumber_scale(), std::exp(row.efolds) * row.hubble, 1e-13));
  EXPECT_EQ(warning_codes(background), Codes{});
  // The field passes this value on its way up too.
  settings.pivot = Pivot{.phi = row.phi};
  EXPECT_TRUE(close(Background(Potential(light_field), settings).pivot_efolds().value_or(0),
                    row.efolds, 1e-12));
  settings.phi = 1.5;
  EXPECT_EQ(warning_codes(Background(Potential(light_field), settings)),
            Codes{"bounce_unobservable"});
}

TEST(Bounce, ExplainsWhyThereIsNone) {
  expect_refusals({
      {"0.5", at_bounce({}), "above the density", "bounce.phi"},
      {"0.3", at_bounce({.shear_squared = 11.5}), "above the density", "bounce.phi"},
      {"0", at_bounce({}, 1), "no minimum", "bounce.time_before"},
      {"1e-12", at_bounce({.time_before = 1e9}, 1), "a smaller", "bounce.time_before"},
      {"1e-12 * sqrt(phi)", at_bounce({}), "going back", "bounce.time_before"},
      {light_field, at_bounce({.time_before = -1}), "positive", "bounce.time_before"},
      {light_field, at_bounce({.critical_density = 0}), "positive", "bounce.critical_density"},
      {"0", at_bounce({.time_before = 1}), "never inflates", "bounce.phi"},
  });
}

}  // namespace
}  // namespace kasner::testing
