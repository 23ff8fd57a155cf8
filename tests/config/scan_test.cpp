#include <set>

#include "config/run_files.hpp"

namespace kasner::testing {
namespace {

using ScanPoint = std::vector<std::pair<std::string, double>>;

std::string scan_run() {
  return lattice_run() +
         "[scan]\n"
         "model.parameters.m = [1, 2]\n"
         "\"initial.shear_fraction\" = [0.1, 1.5, 0.3]\n";
}

TEST(Scan, RunsEveryCombinationWithTheLastKeyFastest) {
  const RunFile file = parsed(scan_run());
  ASSERT_TRUE(file.is_scan());
  ASSERT_EQ(file.point_count(), 6U);
  EXPECT_EQ(file.scanned(2),
            (ScanPoint{{"model.parameters.m", 1}, {"initial.shear_fraction", 0.3}}));
  EXPECT_EQ(file.scanned(1),
            (ScanPoint{{"model.parameters.m", 1}, {"initial.shear_fraction", 1.5}}));
  EXPECT_EQ(file.settings(3).parameters.at("m"), 2);
  EXPECT_EQ(std::get<ShearFraction>(file.settings(3).background.shear).fraction, 0.1);
  EXPECT_TRUE(refuses([&] { std::ignore = file.settings(6); }, "numbered 0 to 5"));
  EXPECT_FALSE(parsed(lattice_run() + "[scan]").is_scan());
}

TEST(Scan, ABadValueSpoilsItsOwnPointAlone) {
  EXPECT_TRUE(refuses([&] { std::ignore = parsed(scan_run()).settings(1); },
                      "run.toml:14: initial.shear_fraction = 1.5"));
  const RunFile file = parsed(edited(scan_run(), "0.5 *", "1 / (m - 1) *"));
  EXPECT_TRUE(refuses([&] { std::ignore = file.settings(0); }, "divisor is zero"));
  EXPECT_EQ(file.settings(3).parameters.at("m"), 2);
}

TEST(Scan, MayBeTheOnlyPlaceThatGivesAKey) {
  const RunFile file = parsed(edited(lattice_run(), "n_max = 4\n", "") +
                              "[scan]\nmodes.n_max = [2, 3]\npivot.phi = [15]");
  EXPECT_EQ(std::get<LatticeModes>(file.settings(1).modes).n_max, 3);
  EXPECT_EQ(file.settings(1).background.pivot.value_or(Pivot{}).phi, 15);
}

TEST(Scan, RefusesAtOnceWhatSpoilsEveryPoint) {
  expect_refused(edited(scan_run(), "phi^2", "phi^"), "ends too early");
  expect_refused(scan_run() + "initial.phy = [1]", "did you mean initial.phi?");
  expect_refused(scan_run() + "model.parameters.M = [1]", "never uses");
  expect_refused(scan_run() + "vacuum.kind = ['adiabatic']", "only keys that hold one number");
  expect_refused(scan_run() + "initial.shear_fraction = [0.2]", "scanned twice");
  expect_refused(scan_run() + "modes.box_length = [1]", "keep one");
  for (const char* values : {"[]", "1", "[1, nan]", "[1, 'a']"}) {
    expect_refused(scan_run() + "initial.phi = " + values, "a list of finite numbers");
  }
  std::string many;
  for (int i = 0; i < 130; ++i) many += "1,";
  expect_refused(scan_run() + "initial.phi = [" + many + "]\nend.efolds = [" + many + "]",
                 "limit of 100000 points");
}

TEST(Scan, AnOverridePinsAKeyOrReplacesItsList) {
  EXPECT_EQ(overridden(scan_run(), {"initial.shear_fraction=0.2"}).scanned(1),
            (ScanPoint{{"model.parameters.m", 2}}));
  EXPECT_EQ(overridden(scan_run(), {"scan.\"model.parameters.m\"=[7,8]"}).scanned(4),
            (ScanPoint{{"model.parameters.m", 8}, {"initial.shear_fraction", 1.5}}));
}

TEST(Scan, AndOverridesKnowAParameterInAnySpelling) {
  const std::string greek =
      edited(edited(lattice_run(), "m^2", "λ"), "m = 6e-6", "\"λ\" = 1, V0 = 2");
  const auto values = [](const RunFile& file, std::size_t point) {
    std::multiset<double> found;
    for (const auto& parameter : file.settings(point).parameters) found.insert(parameter.second);
    return found;
  };
  const std::multiset<double> replaced = {2, 4};
  const std::string scan = greek + "[scan]\nmodel.parameters.lambda = [3, 4]\n";
  EXPECT_EQ(values(parsed(scan), 1), replaced);
  EXPECT_EQ(values(parsed(parsed(scan).text()), 1), replaced);
  EXPECT_EQ(values(overridden(greek, {"scan.model.parameters.lambda=[3, 4]"}), 1), replaced);
  EXPECT_FALSE(overridden(scan, {"model.parameters.λ=4"}).is_scan());
  // The file's spelling stays, so that a resume sees no change where there is none.
  EXPECT_EQ(overridden(greek, {"model.parameters.lambda=4", "model.parameters.V₀=5"})
                .settings()
                .parameters,
            (Parameters{{"λ", 4}, {"V0", 5}}));
  expect_refused(scan + "'model.parameters.λ' = [5]", "scanned twice");
  expect_refused(edited(greek, "V0", "lambda"), "keep one");
}

TEST(Scan, ItsTextGivesTheSameScan) {
  const RunFile file = parsed(scan_run());
  const RunFile again = parsed(file.text());
  EXPECT_EQ(again.scanned(5), file.scanned(5));
  EXPECT_EQ(to_toml(again.settings(5)), to_toml(file.settings(5)));
  EXPECT_NE(file.text().find("tolerance = 1e-06"), std::string::npos);
}

}  // namespace
}  // namespace kasner::testing
