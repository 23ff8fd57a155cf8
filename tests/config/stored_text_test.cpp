#include <bit>
#include <cmath>
#include <cstdint>
#include <random>

#include "config/run_files.hpp"

namespace kasner::testing {
namespace {

TEST(StoredText, KeepsEveryBitOfEveryDouble) {
  std::mt19937_64 random(3);
  RunSettings settings = parsed(lattice_run()).settings();
  std::vector<double> numbers = {-0.0, 5e-324, 1.7976931348623157e308, 1e15, 1e16, 1e22, 0.1 + 0.2};
  while (numbers.size() < 2000) {
    const auto number = std::bit_cast<double>(random());
    if (std::isfinite(number)) numbers.push_back(number);
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    settings.parameters["p" + std::to_string(i)] = numbers[i];
  }
  const Parameters again = parsed(to_toml(settings)).settings().parameters;
  for (const auto& [name, value] : settings.parameters) {
    ASSERT_EQ(std::bit_cast<std::uint64_t>(again.at(name)), std::bit_cast<std::uint64_t>(value));
  }
}

TEST(StoredText, KeepsAwkwardFormulasAndNames) {
  RunSettings settings = parsed(lattice_run()).settings();
  settings.potential = "λ \\[Phi]^4\n\t+ 1";
  settings.parameters = {{"λ", 2}};
  const RunSettings again = parsed(to_toml(settings)).settings();
  EXPECT_EQ(again.potential, settings.potential);
  EXPECT_EQ(again.parameters, settings.parameters);
}

TEST(StoredText, HoldsShortAndLongListsItself) {
  std::mt19937_64 random(4);
  std::normal_distribution<double> normal;
  RunSettings settings = parsed(lattice_run()).settings();
  for (const std::size_t count : {3, 10'001}) {
    std::vector<Vec3> rows(count);
    for (Vec3& k : rows) k = {normal(random), 1e-7 * normal(random), 0};
    settings.modes = ListModes{rows};
    EXPECT_TRUE(std::get<ListModes>(parsed(to_toml(settings)).settings().modes).k == rows);
  }
}

TEST(StoredText, ADifferenceInAnyKeyIsStoredAndNamed) {
  const std::string sphere = run_without_modes() +
                             "kind = 'sphere'\nk_min = 1\nk_max = 2\nk_count = 3\nl_max = 4\n"
                             "[pivot]\nefolds_before_end = 50";
  const auto expect_named = [](const std::string& text, const std::string& assignment) {
    const RunSettings before = parsed(text).settings();
    const RunSettings changed = overridden(text, {assignment}).settings();
    const RunSettings stored = parsed(to_toml(changed)).settings();
    EXPECT_FALSE(first_difference(stored, changed)) << assignment;
    EXPECT_EQ(first_difference(before, stored).value_or(SettingDifference{}).key,
              assignment.substr(0, assignment.find('=')));
  };
  for (const char* assignment : {"model.potential=m phi",
                                 "model.parameters.m=1",
                                 "model.parameters.g=1",
                                 "model.units=planck",
                                 "initial.phi=16.000000000000004",
                                 "initial.phi_dot=slow_roll",
                                 "initial.shear_fraction=0",
                                 "initial.shear_angle=1",
                                 "end.efolds=3",
                                 "pivot.k=1",
                                 "pivot.efolds_before_end=51",
                                 "vacuum.kind=instantaneous",
                                 "modes.k_min=0.5",
                                 "modes.k_max=3",
                                 "modes.k_count=4",
                                 "modes.l_max=6",
                                 "solver.tolerance=1e-5",
                                 "solver.bridges=false",
                                 "solver.simd=baseline",
                                 "output.mode_functions=false",
                                 "output.history=[[1,1,1]]",
                                 "output.history_points=5"}) {
    expect_named(sphere, assignment);
  }
  expect_named(lattice_run(), "modes.n_max=5");
  expect_named(edited(sphere, "efolds_before_end", "phi"), "pivot.phi=14");
  expect_named(edited(sphere, "shear_fraction = 0.9", "shear = [1, -1, 0]"),
               "initial.shear=[0,1,-1]");
}

TEST(StoredText, ADifferenceInAWholeNumberShowsNoDecimals) {
  const SettingDifference difference =
      first_difference(parsed(lattice_run()).settings(),
                       overridden(lattice_run(), {"output.history_points=100000"}).settings())
          .value_or(SettingDifference{});
  EXPECT_EQ(difference.first, "1000");
  EXPECT_EQ(difference.second, "100000");
}

TEST(StoredText, ADifferenceInAListNamesItsRow) {
  const std::string list = run_without_modes() + "kind = 'list'\nk = [[1, 2, 3], [4, 5, 6]]";
  const SettingDifference difference =
      first_difference(parsed(list).settings(), parsed(edited(list, "5, 6", "5, 7")).settings())
          .value_or(SettingDifference{});
  EXPECT_EQ(difference.first, "[4, 5, 6] as wavevector 2");
  EXPECT_EQ(difference.second, "[4, 5, 7] as wavevector 2");
}

}  // namespace
}  // namespace kasner::testing
