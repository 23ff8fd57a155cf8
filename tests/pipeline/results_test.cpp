#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <numbers>

#include "kasner/pipeline/results.hpp"
#include "kasner/support/errors.hpp"
#include "support/compare.hpp"

namespace kasner::testing {

TEST(Results, HeadlineIsAbsentUntilWrittenAndThenReadsBack) {
  MemoryStore file;
  create_headline(file);
  EXPECT_FALSE(read_headline(file));

  Headline headline;
  headline.k = 0.05;
  headline.at_pivot = true;
  headline.quadrupole_axis = 2;
  headline.caveats = 12;
  double value = 1;
  for (const auto& quantity : headline_quantities) headline.*quantity.member = {value += 1, 0.25};
  create_warnings(file, {});
  write_conclusions(file, headline, {});
  EXPECT_EQ(describe(read_headline(file).value_or(Headline{})), describe(headline));
  EXPECT_EQ(file.read<double>("/headline/n_s"), (std::vector{3.0, 0.25}));
}

TEST(Results, EveryShellGetsItsOwnMultipolesAcrossBlocks) {
  const SphereModes modes{.k_min = 1, .k_max = 2, .k_count = 600, .l_max = 38};
  const SphereGrid grid(modes.l_max);
  std::vector<Mat3> power;
  for (const double k : sphere_wavenumbers(modes)) {
    for (std::size_t point = 0; point < grid.size(); ++point) {
      const double peak = k == 1 ? std::pow(grid.direction(point)[2], 400) : 0;
      power.push_back({{{k + peak, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
    }
  }
  const double nan = std::numeric_limits<double>::quiet_NaN();
  power[grid.size()].fill({nan, nan, nan});
  MemoryStore file;
  file.set("tolerance", 1e-6);
  file.write("/spectra/power", {power.size(), 3, 3}, {"spectra"}, power);
  file.create("/modes/vacuum_ambiguity", Scalar::real, {power.size()}, {"none"});
  EXPECT_THROW(read_multipoles(file), InputError);
  EXPECT_TRUE(multipole_warnings(file).empty());

  create_multipoles(file, modes, "1/Mpc");
  const std::atomic<bool> stop = true;
  EXPECT_THROW(write_multipoles(file, modes, {}, {.stop = &stop}), Stopped);
  for (const int part : {1, 0}) write_multipoles(file, modes, {part, 2}, {.threads = 1 + part});

  const auto shells = read_multipoles(file);
  ASSERT_EQ(shells.size(), 600U);
  for (std::size_t i = 2; i < shells.size(); ++i) {
    ASSERT_TRUE(close(shells[i].multipoles(0, 0, 0, 0),
                      std::sqrt(4 * std::numbers::pi) * shells[i].k, 1e-12));
  }
  const auto warnings = multipole_warnings(file);
  ASSERT_EQ(warnings.size(), 2U);
  EXPECT_NE(warnings[0].find("raise modes.l_max"), std::string::npos);
  EXPECT_NE(warnings[1].find("NaN at 1 of 600"), std::string::npos);
  EXPECT_EQ(multipole_summary(file).size(), 1U);
}

TEST(Results, WarningsReadBackWithTheirNumbers) {
  MemoryStore store;
  create_warnings(store, staged("input", std::vector<std::string>{"first"}));
  const Warning later{"code", "two\tparts = 1", {{"k_min", 1e-300}, {"modes", 3}}};
  write_warnings(store, read_warnings(store) + staged("modes", {later}));
  const Warnings stored = read_warnings(store);
  ASSERT_EQ(stored.size(), 2U);
  EXPECT_EQ(stored[0].text, "first");
  EXPECT_EQ(stored[1].stage + stored[1].code + stored[1].text, "modescodetwo parts = 1");
  EXPECT_EQ(stored[1].numbers, later.numbers);
}

}  // namespace kasner::testing
