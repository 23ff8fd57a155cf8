#include <cmath>
#include <limits>

#include "kasner/support/errors.hpp"
#include "solving.hpp"

namespace kasner::testing {
namespace {

TEST(ModeSolver, EveryTargetMatchesDirectIntegrationAtAwkwardSizes) {
  const Background background = sheared_start(9);
  for (const Vacuum vacuum : {Vacuum::adiabatic, Vacuum::instantaneous}) {
    for (const int count : {1, 7, 33}) {
      const std::vector<Vec3> k = spiral(count, 2e-3);
      const auto direct = solve(
          background,
          {.vacuum = vacuum, .tolerance = 1e-8, .bridges = false, .vacuum_tolerance = 1e-6}, k);
      for (const SimdTarget target : available_simd_targets()) {
        const auto fast = solve(background, {.vacuum = vacuum, .simd = target}, k);
        for (int i = 0; i < count; ++i) {
          EXPECT_TRUE(results_agree(background, k[i], fast[i], direct[i], 1e-6))
              << to_string(target) << " mode " << i << " of " << count;
        }
      }
    }
  }
}

TEST(ModeSolver, TheTensorMomentumKeepsWhatTheShearAddsToIt) {
  for (const double efolds : {8.0, 12.0, 20.0, 30.0}) {
    const Background background = sheared_start(efolds);
    for (const Vec3& k : {Vec3{2e-6, 1e-6, 3e-6}, Vec3{3e-4, -2e-4, 5e-4}}) {
      const ComplexMat3 fast =
          solve(background, {.vacuum = Vacuum::instantaneous}, {k})[0].final.pi;
      const ComplexMat3 direct =
          solve(background, {.vacuum = Vacuum::instantaneous, .tolerance = 1e-9, .bridges = false},
                {k})[0]
              .final.pi;
      for (int i = 0; i < 3; ++i) {
        const double size =
            std::hypot(std::abs(direct[i][0]), std::abs(direct[i][1]), std::abs(direct[i][2]));
        for (int j = 0; j < 3; ++j)
          EXPECT_TRUE(within(fast[i][j], direct[i][j], 1e-6 * size)) << efolds;
      }
    }
  }
}

TEST(ModeSolver, AScalarMassThatIsOnlyRoundingDoesNotStallDirectIntegration) {
  const Background background(Potential("4e-9 * exp(0.2 * phi)"), {.efolds = 14});
  const Vec3 k = {0, 0, 1e-6};
  const ModeResult direct = solve(
      background, {.vacuum = Vacuum::minkowski, .tolerance = 1e-10, .bridges = false}, {k})[0];
  EXPECT_TRUE(results_agree(
      background, k, solve(background, {.vacuum = Vacuum::minkowski, .tolerance = 1e-9}, {k})[0],
      direct, 1e-9));
}

TEST(ModeSolver, EarlierCallsLeaveNoTrace) {
  const Background background = sheared_start(9);
  const Evolution evolution(background, {});
  const std::vector<Vec3> k = spiral(5, 1e-2);
  const std::vector<ModeResult> fresh = ModeSolver(evolution).solve(k);
  ModeSolver used(evolution);
  used.solve(spiral(32, 3e-4));
  used.history({1e-3, 0, 0}, std::array{0.0, 2.0});
  const std::vector<ModeResult> again = used.solve(k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    EXPECT_EQ(again[i].final.gamma, fresh[i].final.gamma);
    EXPECT_EQ(again[i].final.pi, fresh[i].final.pi);
  }
}

TEST(ModeSolver, TheInstantaneousStateIsTheIdentityInTheCarriedFrame) {
  const Background background = sheared_start(6);
  const Evolution evolution(background, {.vacuum = Vacuum::instantaneous});
  ModeSolver solver(evolution);
  const Vec3 k = {2e-3, -1e-3, 3e-3};
  const auto history = solver.history(k, std::array{0.0, 0.4, 6.0});
  const ModeResult result = solver.solve({&k, 1})[0];

  const Vec3 a = background.row(0).scale_factors;
  const double frequency = length({k[0] / a[0], k[1] / a[1], k[2] / a[2]});
  const double amplitude = std::sqrt(2 / frequency);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      const double gamma = i == j ? amplitude : 0;
      EXPECT_TRUE(within(history[0].gamma[i][j], gamma, 1e-13 * amplitude));
      EXPECT_TRUE(within(history[0].pi[i][j], Complex(0, -frequency * gamma / 4),
                         1e-13 * frequency * amplitude));
      // Gamma^+ Pi - Pi^+ Gamma = -i, across a bridge.
      Complex bracket = 0;
      for (int f = 0; f < 3; ++f) {
        bracket += std::conj(history[1].gamma[f][i]) * history[1].pi[f][j] -
                   std::conj(history[1].pi[f][i]) * history[1].gamma[f][j];
      }
      EXPECT_TRUE(within(bracket, Complex(0, i == j ? -1 : 0), 1e-7));
      EXPECT_TRUE(within(history[2].gamma[i][j], result.final.gamma[i][j],
                         1e-6 * std::abs(result.final.gamma[i][i])));
    }
  }
}

TEST(ModeSolver, AHistoryReachesBackFromALaterVacuum) {
  // This mode starts outside the horizon, and is adiabatic only once the shear has faded.
  const Background background(Potential("1.8e-11 * phi^2"),
                              {.phi = 16, .shear = ShearFraction{1 - 1e-7, 0.4}, .efolds = 10});
  const Evolution evolution(background, {});
  ModeSolver solver(evolution);
  const Vec3 k = {1e-2, 2e-2, 1e-2};
  const ModeResult result = solver.solve({&k, 1})[0];
  ASSERT_EQ(result.status, ModeStatus::good);
  const auto history = solver.history(k, std::array{0.0, 1.0, 10.0});
  for (const ModeFunctions& functions : {history[0], history[1]}) {
    for (int field = 0; field < 3; ++field) {
      Complex commutator = 0;
      for (int j = 0; j < 3; ++j) {
        commutator += functions.gamma[field][j] * std::conj(functions.pi[field][j]);
      }
      EXPECT_TRUE(within(commutator.imag(), 0.5, 1e-6));
    }
  }
  EXPECT_TRUE(close(history[2].gamma[0][0], result.final.gamma[0][0], 1e-6));
}

TEST(ModeSolver, AHistoryCrossesAKinkBothWays) {
  const Background background(
      Potential("4e-9 * (1 + 0.1 * max(phi, -0.1) + 0.03 * min(phi, -0.1))"),
      {.shear = ShearFraction{0.5, 1}, .efolds = 3});
  const Vec3 k = {2e-4, 1e-4, 3e-4};
  const std::array<double, 2> ends = {0.2, 3};
  const auto history_from = [&](double efolds) {
    const Evolution evolution(
        background,
        {.vacuum = Vacuum::instantaneous, .tolerance = 1e-8, .vacuum_at = {.efolds = efolds}});
    return ModeSolver(evolution).history(k, ends);
  };
  ASSERT_EQ(background.kinks().size(), 1U);
  // The symplectic product of two solutions is constant if both obey one equation.
  const auto early = history_from(ends[0]);
  const auto late = history_from(ends[1]);
  std::array<Complex, 2> products{};
  for (int end = 0; end < 2; ++end) {
    for (int field = 0; field < 3; ++field) {
      products[end] += std::conj(early[end].gamma[field][0]) * late[end].pi[field][0] -
                       std::conj(early[end].pi[field][0]) * late[end].gamma[field][0];
    }
  }
  EXPECT_TRUE(close(products[0], products[1], 1e-8));
}

TEST(ModeSolver, TheCarriedFrameHoldsEarlyInALongContraction) {
  // The shear is below 1e-5 of H at the start, and changes its shape at the bounce.
  const Background background(
      Potential("1.28e-6^2 * phi^2 / 2"),
      {.units = Units::planck,
       .phi = 5,
       .efolds = 6,
       .bounce =
           Bounce{.phi_dot_sign = -1, .shear_squared = 9, .shear_angle = 0.3, .time_before = 4e5}});
  ASSERT_LT(length(background.at(0).shear), 1e-5);
  const Evolution evolution(background, {.vacuum = Vacuum::instantaneous, .tolerance = 1e-8});
  std::vector<double> clocks;
  for (int i = 0; length(background.at(0.2 * i).shear) < 3e-5; ++i) clocks.push_back(0.2 * i);
  for (const ModeFunctions& functions :
       ModeSolver(evolution).history_at({1e-3, 1e-3, 1e-3}, clocks)) {
    EXPECT_TRUE(within(functions.gamma[1][2], 0, 1e-8 * std::abs(functions.gamma[1][1])));
  }
}

TEST(ModeSolver, ModesWithoutShearMatchThoseWithATraceOfIt) {
  const Potential potential("1.8e-11 * phi^2 * (1 + 1e-4 * tanh((phi - 15.7) / 0.01))");
  const Background without(potential, {.phi = 16, .efolds = 30});
  const Background with(potential, {.phi = 16, .shear = ShearFraction{1e-24, 1}, .efolds = 30});
  const std::vector<Vec3> k = spiral(131, 2e-3);
  for (const SimdTarget target : available_simd_targets()) {
    const auto apart = solve(without, {.tolerance = 1e-8, .simd = target}, k);
    const auto coupled = solve(with, {.tolerance = 1e-8, .simd = target}, k);
    for (std::size_t i = 0; i < k.size(); ++i)
      EXPECT_TRUE(results_agree(without, k[i], apart[i], coupled[i], 1e-8)) << i;
  }
}

TEST(ModeSolver, LongModesAreFlaggedAndDoNotDependOnTheirBatch) {
  const Background background = sheared_start(9);
  double longer_ambiguity = HUGE_VAL;
  for (const double size : {1e-6, 2e-4, 5e-4}) {
    const std::vector<Vec3> k = spiral(9, size);
    const auto together = solve(background, {}, k);
    for (std::size_t i = 0; i < k.size(); ++i) {
      const ModeResult alone = solve(background, {}, {k[i]})[0];
      EXPECT_EQ(alone.vacuum_ambiguity, together[i].vacuum_ambiguity);
      EXPECT_TRUE(results_agree(background, k[i], alone, together[i], 1e-6));
    }
    EXPECT_EQ(together[0].status, ModeStatus::ambiguous_vacuum);
    EXPECT_LT(together[0].vacuum_ambiguity, longer_ambiguity);
    longer_ambiguity = together[0].vacuum_ambiguity;
  }
}

TEST(ModeSolver, AVacuumThatIsNotFlaggedIsRightToTheTolerance) {
  const Background background = sheared_start(12);
  int compared = 0;
  for (const double size : {8e-4, 1.5e-3, 3e-3, 1e-2}) {
    const std::vector<Vec3> k = spiral(16, size);
    const auto tight = solve(background, {.tolerance = 1e-10}, k);
    for (const double tolerance : {1e-3, 1e-6}) {
      const auto loose = solve(background, {.tolerance = tolerance}, k);
      for (std::size_t i = 0; i < k.size(); ++i) {
        if (loose[i].status != ModeStatus::good) continue;
        EXPECT_TRUE(results_agree(background, k[i], loose[i], tight[i], tolerance)) << size;
        ++compared;
      }
    }
  }
  EXPECT_GT(compared, 100);
}

TEST(ModeSolver, ATighterToleranceDoesNotStartAfterAnEarlyFeature) {
  const Background early_step(
      Potential("1.8e-11 * phi^2 * (1 + 1e-4 * tanh((phi - 15.99) / 1.5e-3))"),
      {.phi = 16, .shear = ShearFraction{0.1, 1}, .efolds = 12});
  const Background flat_kasner(
      Potential("1e-10 * (1 - exp(-sqrt(2/3) * phi))^2"),
      {.phi = 5.5, .phi_dot = 0, .shear = ShearFraction{1 - 1e-7, 1.5707}, .efolds = 12});
  int flagged = 0;
  for (const Background* background : {&early_step, &flat_kasner}) {
    for (const double size : {1e-3, 3e-3, 1e-2}) {
      const std::vector<Vec3> k = spiral(24, size);
      const auto loose = solve(*background, {.tolerance = 1e-4}, k);
      const auto tight = solve(*background, {.tolerance = 1e-9}, k);
      for (std::size_t i = 0; i < k.size(); ++i) {
        if (loose[i].status != ModeStatus::good) continue;
        EXPECT_TRUE(results_agree(*background, k[i], loose[i], tight[i], 1e-4)) << size << ' ' << i;
        flagged += tight[i].status == ModeStatus::ambiguous_vacuum ? 1 : 0;
      }
    }
  }
  EXPECT_GT(flagged, 0);
}

TEST(ModeSolver, ANarrowStepIsFeltHoweverDeepTheMode) {
  // A sudden step in V changes phi_dot by a factor, and R by its inverse: P_R then oscillates by
  // that much at every k that finds the step sudden.
  const auto spectrum = [](double height, const Vec3& k) {
    const Background background(
        Potential("1.8e-11 * phi^2 * (1 + c * tanh((phi - 15) / 1e-7))", {{"c", height}}),
        {.phi = 16, .efolds = 25});
    return power_spectrum(background, k, solve(background, {}, {k})[0].final.gamma)[0][0];
  };
  double largest = 0;
  for (const double k : {100.0, 100.05, 100.1, 100.15}) {
    largest = std::max(largest, std::abs(spectrum(1e-5, {0, 0, k}) / spectrum(0, {0, 0, k}) - 1));
  }
  const double velocity_jump = 1e-5 * 3 * 15 * 15 / 2;  // c V / phi_dot^2 times 2
  EXPECT_TRUE(close(largest, 2 * velocity_jump, 0.3));
}

TEST(ModeSolver, AFailedModeDoesNotSpoilItsBatch) {
  // The modes turn through about 26 and 50 radians.
  const Background background(Potential("1.8e-11 * phi^2"), {.phi = 16, .efolds = 5});
  const std::vector<Vec3> k = {{0, 1e-3, 0}, {1.9e-3, 0, 0}};
  const EvolutionSettings settings = {
      .vacuum = Vacuum::instantaneous, .bridges = false, .direct_phase_limit = 49};
  ASSERT_NO_THROW(Evolution(background, settings).check_wavenumber(1.9e-3));
  const auto results = solve(background, settings, k);
  EXPECT_EQ(results[0].status, ModeStatus::good);
  EXPECT_EQ(results[0].final.gamma, solve(background, settings, {k[0]})[0].final.gamma);
  EXPECT_EQ(results[1].status, ModeStatus::failed);
  EXPECT_TRUE(std::isnan(results[1].final.gamma[1][1].real()));
}

TEST(ModeSolver, ASlowLaneDoesNotKeepAFastOneOffItsBridges) {
  // Early on, the first mode is far inside the horizon while the second is outside it. Equal
  // bits show that they were solved apart.
  const Background background(
      Potential("1.8e-11 * phi^2"),
      {.phi = 15, .phi_dot = 0, .shear = Vec3{2, -1, -1}, .pivot = Pivot{.efolds_before_end = 55}});
  const std::vector<Vec3> k = {{1000, 0, 0}, {0, 600, 800}};
  const auto together = solve(background, {}, k);
  for (std::size_t i = 0; i < k.size(); ++i) {
    EXPECT_EQ(together[i].final.gamma, solve(background, {}, {k[i]})[0].final.gamma);
  }
}

TEST(ModeSolver, ModesThatCannotBeSolvedFailAtOnce) {
  const double nan = std::numeric_limits<double>::quiet_NaN();
  const std::vector<Vec3> k = {{nan, 0, 0}, {0, 0, 0}, {1e30, 0, 0}};
  for (const ModeResult& result : solve(sheared_start(3), {.bridges = false}, k)) {
    EXPECT_EQ(result.status, ModeStatus::failed);
  }
}

TEST(ModeSolver, AStopLeavesModesNotDone) {
  const Background background = sheared_start(9);
  const Evolution evolution(background, {});
  const std::atomic<bool> stop = true;
  ModeSolver solver(evolution, &stop);
  EXPECT_EQ(solver.solve(spiral(3, 1e-3))[0].status, ModeStatus::not_done);
  EXPECT_TRUE(solver.history({1e-3, 0, 0}, std::array{0.0, 5.0}).empty());
}

TEST(Evolution, RefusesWhatItCannotSolve) {
  const Background background = sheared_start(9);
  EXPECT_THROW(Evolution(background, {.tolerance = 1e-12}), InputError);
  const Background flat_kasner(Potential("1e-10"),
                               {.shear = ShearFraction{1 - 1e-13, 1.5707963}, .efolds = 1});
  EXPECT_THROW(Evolution(flat_kasner, {.tolerance = 1e-8}), InputError);
  const Evolution evolution(background, {});
  EXPECT_NO_THROW(evolution.check_wavenumber(1e20));
  for (const double k : {0.0, 1e-70, 1e70, HUGE_VAL}) {
    EXPECT_THROW(evolution.check_wavenumber(k), InputError) << k;
  }
  EXPECT_THROW(Evolution(background, {.bridges = false}).check_wavenumber(1e4), InputError);
}

}  // namespace
}  // namespace kasner::testing
