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
  create_highlights(file);
  EXPECT_FALSE(read_headline(file));

  Headline headline;
  headline.k = 0.05;
  headline.at_pivot = true;
  headline.quadrupole_axis = 2;
  headline.caveats = 12;
  double value = 1;
  for (const auto& quantity : headline_quantities) headline.*quantity.member = {value += 1, 0.25};
  write_highlights(file, {headline});
  EXPECT_EQ(describe(read_headline(file).value_or(Headline{})), describe(headline));
  EXPECT_EQ(file.read<double>("/headline/n_s"), (std::vector{3.0, 0.25}));
}

TEST(Results, EveryShellGetsItsOwnMultipolesAcrossBlocks) {
  const SphereModes modes{.k_min = 1, .k_max = 2, .k_count = 160, .l_max = 38};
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
  file.write("/spectra/power", {power.size(), 3, 3}, {"spectra"}, power);
  file.create("/modes/vacuum_ambiguity", Scalar::real, {power.size()}, {"none"});
  EXPECT_THROW(stored_sphere(file), InputError);

  create_multipoles(file, modes, "1/Mpc");
  const std::atomic<bool> stop = true;
  EXPECT_THROW(write_multipoles(file, {}, {.stop = &stop}), Stopped);
  for (const int part : {1, 0}) write_multipoles(file, {part, 2}, {.threads = 1 + part});
  for (int i = 2; i < modes.k_count; ++i) {
    const MultipoleShell shell = read_shell(file, modes, i);
    ASSERT_TRUE(
        close(shell.multipoles(0, 0, 0, 0), std::sqrt(4 * std::numbers::pi) * shell.k, 1e-12));
  }
  const auto summaries = shell_summaries(file);
  EXPECT_GT(summaries.at(0).truncation_error, 1e-3);
  EXPECT_TRUE(std::isnan(summaries.at(1).multipole_error));

  // A file of kasner 1.0 has no errors, which are then found from its rows.
  file.arrays.erase(run_paths::multipole_error);
  EXPECT_EQ(describe(modes, shell_summaries(file), true), describe(modes, summaries, true));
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
