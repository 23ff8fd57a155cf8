// The keys that choose how a run starts and ends, where its pivot is, and the state of its modes.
#include "config/run_files.hpp"

namespace kasner::testing {
namespace {

std::string bounce_run() {
  return edited(lattice_run(), "[initial]\nphi = 16\nphi_dot = 0.0\nshear_fraction = 0.9\n",
                "[bounce]\nphi = 1.1\n");
}

TEST(StageKeys, ABounceTakesThePlaceOfTheStart) {
  const BackgroundSettings plain = stored_again(parsed(bounce_run())).background;
  ASSERT_TRUE(plain.bounce);
  EXPECT_EQ(plain.phi, 1.1);
  EXPECT_FALSE(plain.bounce.value_or(Bounce{}).critical_density);
  const Bounce bounce =
      stored_again(
          overridden(bounce_run(), {"bounce={phi_dot_sign=-1, shear_squared=2, shear_angle=3}",
                                    "bounce.critical_density=4", "bounce.quantisation=Hybrid",
                                    "bounce.time_before=5"}))
          .background.bounce.value_or(Bounce{});
  EXPECT_TRUE(bounce.phi_dot_sign == -1 && bounce.shear_squared == 2 && bounce.shear_angle == 3);
  EXPECT_TRUE(bounce.critical_density == 4 && bounce.time_before == 5);
  EXPECT_EQ(bounce.quantisation, Quantisation::hybrid);
  EXPECT_FALSE(stored_again(parsed(lattice_run())).background.bounce);

  expect_refused(lattice_run() + "[bounce]\nphi = 1", "[bounce] takes the place of [initial]");
  EXPECT_TRUE(refuses([] { overridden(bounce_run(), {"initial.phi=1"}); }, "takes the place"));
  expect_refused(edited(bounce_run(), "phi = 1.1", ""), "bounce.phi is missing");
  expect_refused(edited(bounce_run(), "1.1", "1.1\nphi_dot_sign = 0"), "must be 1 or -1");
  expect_refused(edited(bounce_run(), "1.1", "1.1\nshear_squared = -1"), "of at least 0.");
}

TEST(StageKeys, ThePivotAndTheEndAreEachGivenInOneWay) {
  const std::string run = lattice_run() + "[end]\nefolds = 3\n[pivot]\nefolds_before_end = 55\n";
  const BackgroundSettings instant =
      stored_again(overridden(run, {"pivot.reheating=instant", "pivot.A_s=2e-9", "end.phi=2",
                                    "initial.efolds_before_pivot=10"}))
          .background;
  const Pivot pivot = instant.pivot.value_or(Pivot{});
  EXPECT_TRUE(pivot.reheating && !pivot.reheating->temperature && !pivot.efolds_before_end);
  EXPECT_TRUE(pivot.amplitude == 2e-9 && instant.efolds_before_pivot == 10);
  EXPECT_TRUE(instant.end_phi == 2 && !instant.efolds);
  const BackgroundSettings slow =
      stored_again(overridden(run, {"pivot.reheating={w=0.2, temperature=1e9}", "end.stage=2"}))
          .background;
  const Reheating reheating = slow.pivot.value_or(Pivot{}).reheating.value_or(Reheating{});
  EXPECT_TRUE(reheating.equation_of_state == 0.2 && reheating.temperature == 1e9 &&
              slow.end_stage == 2);

  const std::string bare = lattice_run() + "[pivot]\n";
  const RunFile scan =
      parsed(bare + "reheating = {temperature = 1}\n[scan]\npivot.reheating.w = [0, 0.5]");
  EXPECT_NE(to_toml(parsed(scan.text()).settings(1)).find("reheating.w = 0.5"), std::string::npos);
  expect_refused(run + "reheating = 'instant'", "pivot.reheating is given as well");
  expect_refused(bare + "reheating = {w = 0}", "without pivot.reheating.temperature");
  expect_refused(bare + "reheating = {w = 0, T = 1}", "the keys w and temperature");
  expect_refused(bare + "A_s = 2e-9", "or give pivot.phi or pivot.reheating");
  expect_refused(edited(run, "efolds = 3", "efolds = 3\nphi = 1"), "end.phi is given as well");
  expect_refused(edited(lattice_run(), "16", "16\nefolds_before_pivot = 9"), "without [pivot]");
}

TEST(StageKeys, EachStateTakesItsOwnMomentOrWindow) {
  const std::string vacuum = lattice_run() + "[vacuum]\n";
  const std::string window = vacuum + "kind = 'low_energy'\nfrom_efolds = 0\n";
  const EvolutionSettings by_efolds = stored_again(parsed(window + "to_efolds = 1")).evolution;
  EXPECT_EQ(by_efolds.vacuum, Vacuum::low_energy);
  EXPECT_TRUE(by_efolds.vacuum_from.efolds == 0 && by_efolds.vacuum_to.efolds == 1);
  const EvolutionSettings by_time =
      stored_again(overridden(window, {"vacuum.from_time=-2", "vacuum.to_time=3"})).evolution;
  EXPECT_TRUE(by_time.vacuum_from.time == -2 && by_time.vacuum_to.time == 3 &&
              !by_time.vacuum_from.efolds);
  const EvolutionSettings moment =
      stored_again(overridden(window, {"vacuum.kind=minkowski", "vacuum.time=4",
                                       "modes.average_oscillations=true"}))
          .evolution;
  EXPECT_TRUE(moment.vacuum == Vacuum::minkowski && moment.vacuum_at.time == 4 &&
              moment.average_oscillations);

  expect_refused(window, "vacuum.to_efolds is missing");
  expect_refused(window + "to_time = 1", "both ends of the window in e-folds, or both in time");
  expect_refused(window + "to_efolds = 0", "the window has no length");
  expect_refused(window + "to_efolds = 1\nefolds = 1",
                 R"(for kind = "instantaneous" or "minkowski")");
  expect_refused(vacuum + "kind = 'low_energy'\nto_time = 1", "without vacuum.from_time");
  expect_refused(vacuum + "kind = 'low_energy'\nfrom_time = 2\nto_time = 1", "reversed");
  expect_refused(vacuum + "from_efolds = 0\nto_efolds = 1", R"(vacuum.kind is "adiabatic")");
  expect_refused(vacuum + "kind = 'minkowski'\nefolds = 1\ntime = 1", "keep one");
}

}  // namespace
}  // namespace kasner::testing
