#include "kasner/pipeline/solve.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <future>
#include <numbers>

#include "kasner/pipeline/results.hpp"
#include "support/compare.hpp"

namespace kasner::testing {
namespace {

/// A sphere with a little of the shear left at its smallest wavenumbers.
RunFile small_sphere() {
  return RunFile::parse(R"(
    model = { potential = "0.5 * m^2 * phi^2", parameters = { m = 6e-6 } }
    initial = { phi = 16.5, shear_fraction = 0.5, shear_angle = 0.4 }
    pivot = { efolds_before_end = 55.0 }
    modes = { kind = "sphere", k_min = 2e-5, k_max = 0.2, k_count = 24, l_max = 2 }
  )",
                        "small_sphere");
}

/// Delta_l is a Gaussian in ln k about k = 1e-3, narrow enough to pick out the spectrum there and
/// such that C_l = 4 pi int dln k P Delta^2 is P.
MemoryStore narrow_transfer_table() {
  constexpr std::size_t points = 201;
  constexpr double step = 0.01;
  constexpr double width = 0.1;
  std::vector<double> k;
  std::vector<double> functions(3 * points);
  for (std::size_t i = 0; i < functions.size(); ++i) {
    const double x = step * static_cast<double>(i % points) - 1;
    if (i < points) k.push_back(1e-3 * std::exp(x));
    const double area = width * std::sqrt(2 * std::numbers::pi);
    functions[i] = std::sqrt(std::exp(-x * x / (2 * width * width)) / area / 4 / std::numbers::pi);
  }
  MemoryStore table;
  table.attributes = {{"content", "transfer"}, {"format_version", 1}, {"origin", "a test"}};
  table.write("/k", {points}, {}, k);
  table.write("/weight", {points}, {}, std::vector(points, step));
  table.write("/ell", {3}, {}, std::array{2.0, 3.0, 4.0});
  table.write("/scalar/T", {3, points}, {}, functions);
  for (const char* path : {"/scalar/E", "/tensor/T", "/tensor/E", "/tensor/B"}) {
    table.write(path, {3, points}, {}, column_of(functions, [](double x) { return 1e-4 * x; }));
  }
  return table;
}

std::array<MemoryStore, 2> sphere_and_cmb(int threads) {
  MemoryStore run = solve(small_sphere(), 0, {.threads = threads});
  MemoryStore cmb = solve_cmb(run, narrow_transfer_table());
  return {std::move(run), std::move(cmb)};
}

}  // namespace

TEST(Solve, GivesTheCmbTwiceAndFromTwoThreadsAtOnceWithTheSameBits) {
  const auto first = sphere_and_cmb(1);
  const Headline headline = read_headline(first[0]).value_or(Headline{});
  const double ln_k = std::log(1e-3 / headline.k);
  const double slope = headline.scalar_tilt.value - 1 + headline.running.value * ln_k / 2;
  for (const double cl : first[1].read<double>("/cl/TT")) {
    EXPECT_TRUE(close(cl, headline.scalar_amplitude.value * std::exp(slope * ln_k), 1e-3));
  }
  EXPECT_GT(first[1].rows("/biposh/even/TT"), 3U);

  auto beside = std::async(std::launch::async, sphere_and_cmb, 2);
  for (const auto& again : {sphere_and_cmb(1), beside.get()}) {
    for (std::size_t i = 0; i < first.size(); ++i) {
      for (const auto& [path, array] : first.at(i).arrays) {
        EXPECT_TRUE(again.at(i).arrays.at(path).bytes == array.bytes) << path;
      }
    }
  }
}

TEST(Solve, AStopOrAnExceptionOfTheCallerEndsOneCallAlone) {
  const std::atomic<bool> stop = true;
  EXPECT_THROW(solve(small_sphere(), 0, {.stop = &stop}), Stopped);
  const auto interrupt = [](double) { throw std::range_error("enough"); };
  EXPECT_THROW(solve(small_sphere(), 0, {.progress = interrupt}), std::range_error);

  std::vector<double> fractions;
  const auto note = [&](double fraction) { fractions.push_back(fraction); };
  EXPECT_EQ(solve(small_sphere(), 0, {.progress = note}).integer("complete"), 1);
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
}

}  // namespace kasner::testing
