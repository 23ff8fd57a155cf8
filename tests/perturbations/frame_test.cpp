#include "kasner/perturbations/frame.hpp"

#include <cmath>
#include <numbers>

#include "kasner/background/background.hpp"
#include "kasner/perturbations/mode_equation.hpp"
#include "support/compare.hpp"

namespace kasner::testing {
namespace {

Background sheared(double fraction, double angle) {
  return {Potential("1.8e-11 * phi^2"),
          {.phi = 16, .phi_dot = 1e-5, .shear = ShearFraction{fraction, angle}, .efolds = 3}};
}

TEST(Frame, ThePolarFrameHasAzimuthZeroOnTheAxis) {
  EXPECT_EQ(polar_frame({0, 0, 2}).first, (Vec3{1, 0, 0}));
  EXPECT_EQ(polar_frame({0, 0, -2}).first, (Vec3{-1, 0, 0}));
  EXPECT_EQ(polar_frame({0, 3, 0}).first, (Vec3{0, 0, -1}));
  EXPECT_EQ(polar_frame({0, 3, 0}).second, (Vec3{-1, 0, 0}));
}

TEST(Frame, TheTurningRateUndoesTheSpinOfTheReferenceFrame) {
  const Background background = sheared(0.99, 0.4);
  for (const Vec3& k : {Vec3{1, 2, 3}, Vec3{-1e-3, 2e-3, -1}}) {
    const Wavevector<double> wavevector = {polar_frame(k), 1};
    const auto axes = [&](double clock) {
      return reference_frame(wavevector.final_frame, background.at(clock).stretch).axes;
    };
    const Frame<double> frame = axes(0.3);
    for (int i = 0; i < 3; ++i) {
      EXPECT_TRUE(within(cross(frame.first, frame.second)[i], frame.along[i], 1e-15));
    }
    const double step = 1e-5;
    const double spin =
        (dot(axes(0.3 + step).first, frame.second) - dot(axes(0.3 - step).first, frame.second)) /
        (2 * step);
    EXPECT_TRUE(within(mode_geometry(wavevector, background.at(0.3)).turning_rate, -spin, 1e-9));
  }
}

TEST(Potentials, NothingCouplesAlongTheAxisOfSymmetry) {
  const Moment<double> moment = sheared(0.9, std::numbers::pi / 6).at(0.2);
  const Wavevector<double> k = {polar_frame({0, 0, 1}), 1};
  const Symmetric3<double> u = potentials(moment, mode_geometry(k, moment).shear);
  for (int e = 1; e < 6; ++e) EXPECT_TRUE(within(u.entries[e], 0, 1e-15)) << e;
  EXPECT_GT(std::abs(u(0, 0)), 1e-4);
}

TEST(Potentials, DKeepsItsDigitsAtTheFlatKasnerPoint) {
  // There sigma_1 = 2 H sqrt(f), so D / H = 2 (1 - f) / (1 + sqrt(f)) along the first axis.
  const double fraction = 1 - 1e-14;
  const Moment<double> moment = sheared(fraction, std::numbers::pi / 2).at(0);
  const Wavevector<double> k = {polar_frame({1, 0, 0}), 1};
  EXPECT_TRUE(close(mode_geometry(k, moment).shear.transverse_expansion,
                    2 * (1 - fraction) / (1 + std::sqrt(fraction)), 1e-14));
}

}  // namespace
}  // namespace kasner::testing
