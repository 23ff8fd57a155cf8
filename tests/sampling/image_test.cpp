// ModePlan::image against the solver run on the target itself.
#include <cmath>

#include "kasner/evolution/mode_solver.hpp"
#include "kasner/observables/spectrum.hpp"
#include "kasner/sampling/mode_plan.hpp"
#include "support/compare.hpp"

namespace kasner::testing {
namespace {

constexpr double image_tolerance = 1e-8;

/// Strong shear, and an end so early that Pi has not yet decayed into rounding error.
Background sheared_background(const Vec3& shear_pattern) {
  BackgroundSettings settings{.phi = 16, .phi_dot = 0, .efolds = 4};
  settings.shear = Vec3{8 * shear_pattern[0], 8 * shear_pattern[1], 8 * shear_pattern[2]};
  return {Potential("0.005 * phi^2"), settings};
}

::testing::AssertionResult matrices_agree(const ComplexMat3& actual, const ComplexMat3& expected) {
  for (int field = 0; field < 3; ++field) {
    const auto& row = expected[field];
    const double size = std::hypot(std::abs(row[0]), std::abs(row[1]), std::abs(row[2]));
    for (int solution = 0; solution < 3; ++solution) {
      // The tolerance binds the spectrum; the phases that it cannot see are given more room.
      auto result = within(actual[field][solution], row[solution], 100 * image_tolerance * size);
      if (!result) return result << " in entry " << field << solution;
    }
  }
  return ::testing::AssertionSuccess();
}

/// The wavevectors are all one mode. Each must follow from each other, in both vacua.
void expect_images(const Background& background, const std::vector<Vec3>& equivalent) {
  for (const Vacuum vacuum : {Vacuum::instantaneous, Vacuum::adiabatic}) {
    // The adiabatic vacuum is well defined only deep inside the horizon.
    const double scale = vacuum == Vacuum::adiabatic ? 40 : 0.5;
    std::vector<Vec3> k = equivalent;
    for (Vec3& v : k) v = {scale * v[0], scale * v[1], scale * v[2]};
    const ModePlan plan(ListModes{k}, background.symmetry());
    ASSERT_EQ(plan.distinct_count(), 1);
    const Evolution evolution(background, {.vacuum = vacuum, .tolerance = image_tolerance});
    std::vector<ModeResult> solved = ModeSolver(evolution).solve(k);
    for (std::size_t i = 0; i < k.size(); ++i) {
      solved[i].averaged_square = power_spectrum(background, k[i], solved[i].final.gamma);
      solved[i].averaged_phase = 7;
    }
    for (std::size_t from = 0; from < k.size(); ++from) {
      for (std::size_t to = 0; to < k.size(); ++to) {
        SCOPED_TRACE(::testing::Message() << from << " to " << to << " at scale " << scale);
        const ModeResult image = plan.image(solved[from], k[from], k[to]);
        const ModeFunctions& direct = solved[to].final;
        ASSERT_EQ(image.status, ModeStatus::good);
        ASSERT_TRUE(spectra_agree(power_spectrum(background, k[to], image.final.gamma),
                                  power_spectrum(background, k[to], direct.gamma),
                                  2 * image_tolerance));
        ASSERT_TRUE(
            spectra_agree(image.averaged_square, solved[to].averaged_square, 2 * image_tolerance));
        ASSERT_EQ(image.averaged_phase, 7);
        if (vacuum == Vacuum::adiabatic) continue;  // its basis of solutions is not unique
        ASSERT_TRUE(matrices_agree(image.final.gamma, direct.gamma));
        ASSERT_TRUE(matrices_agree(image.final.pi, direct.pi));
      }
    }
  }
}

std::vector<Vec3> mirror_images(const Vec3& k) {
  std::vector<Vec3> images;
  for (const double x : {k[0], -k[0]}) {
    for (const double y : {k[1], -k[1]}) {
      for (const double z : {k[2], -k[2]}) images.push_back({x, y, z});
    }
  }
  return images;
}

TEST(Image, MirrorsOfGeneralShear) {
  const Background background = sheared_background({0.3, -0.1, -0.2});
  for (const Vec3& k : {Vec3{3, 4, 5}, Vec3{0, 4, 5}, Vec3{3, 4, 0}, Vec3{0, 0, 7}}) {
    expect_images(background, mirror_images(k));
  }
}

TEST(Image, RotationsAboutEachAxis) {
  for (int axis = 0; axis < 3; ++axis) {
    SCOPED_TRACE(axis);
    Vec3 pattern = {0.125, 0.125, 0.125};
    pattern[axis] = -0.25;
    const Background background = sheared_background(pattern);
    ASSERT_EQ(background.symmetry().axis, axis);
    const auto wavevector = [axis](double along, double first, double second) {
      Vec3 k{};
      k[axis] = along;
      k[(axis + 1) % 3] = first;
      k[(axis + 2) % 3] = second;
      return k;
    };
    // With nothing along the axis, one of these lies on the pole of the polar angles.
    for (const double along : {4.0, 0.0}) {
      expect_images(background,
                    {wavevector(along, 5, 0), wavevector(along, 0, 5), wavevector(along, 3, 4),
                     wavevector(along, -3, 4), wavevector(-along, 4, 3), wavevector(along, -4, -3),
                     wavevector(-along, 0, -5), wavevector(along, -5, 0)});
    }
    expect_images(background, {wavevector(6, 0, 0), wavevector(-6, 0, 0)});
  }
}

TEST(Image, AnyDirectionWithoutShear) {
  expect_images(sheared_background({}), {{0, 0, 7}, {2, 3, 6}, {-6, 2, -3}, {0, -7, 0}});
}

}  // namespace
}  // namespace kasner::testing
