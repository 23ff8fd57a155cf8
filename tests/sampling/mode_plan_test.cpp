#include "kasner/sampling/mode_plan.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <set>
#include <tuple>

#include "kasner/evolution/mode_solver.hpp"
#include "kasner/sampling/sphere_grid.hpp"
#include "kasner/support/errors.hpp"
#include "support/compare.hpp"

namespace kasner::testing {
namespace {

const std::vector<BackgroundSymmetry> all_symmetries = {
    {}, {.axis = 0}, {.axis = 1}, {.axis = 2}, {.isotropic = true}};

/// A label that two wavevectors share if they are one mode: squares, to about nine digits.
using ModeLabel = std::array<std::int64_t, 3>;
ModeLabel label_of(const BackgroundSymmetry& symmetry, const Vec3& k) {
  const auto rounded = [](double square) { return std::llround(1e9 * std::log(square + 1e-300)); };
  if (symmetry.isotropic) return {rounded(dot(k, k)), 0, 0};
  if (symmetry.axis) return {rounded(dot(k, k)), rounded(std::pow(k[*symmetry.axis], 2)), 0};
  return {rounded(k[0] * k[0]), rounded(k[1] * k[1]), rounded(k[2] * k[2])};
}

/// Checks all that ModePlan promises of its tasks.
void expect_sound_tasks(const ModeSettings& modes, const BackgroundSymmetry& symmetry) {
  const ModePlan plan(modes, symmetry);
  const std::vector<ModeRow> rows = plan.rows(0, plan.row_count());
  std::vector<int> visits(rows.size());
  std::set<ModeLabel> solved;
  std::int64_t rows_so_far = 0;
  double largest_so_far = 0;
  for (std::int64_t task = 0; task < plan.task_count(); ++task) {
    const std::vector<Batch> batches = plan.task(task);
    ASSERT_FALSE(batches.empty());
    std::int64_t last_row = 0;
    const double largest_before = largest_so_far;
    for (const Batch& batch : batches) {
      ASSERT_FALSE(batch.wavevectors.empty());
      ASSERT_LE(batch.wavevectors.size(),
                symmetry.isotropic ? isotropic_batch_capacity : batch_capacity);
      for (const Vec3& k : batch.wavevectors) {
        ASSERT_TRUE(solved.insert(label_of(symmetry, k)).second) << "solved twice";
        ASSERT_GE(length(k), largest_before * (1 - 1e-14));
        ASSERT_LE(length(k), 1.500001 * length(std::ranges::min(batch.wavevectors, {}, length)));
        largest_so_far = std::max(largest_so_far, length(k));
      }
      for (const auto& [row, source] : batch.images) {
        ASSERT_EQ(row.k, rows.at(row.index).k);
        ASSERT_EQ(row.multiplicity, rows[row.index].multiplicity);
        ASSERT_EQ(label_of(symmetry, row.k), label_of(symmetry, batch.wavevectors.at(source)));
        ASSERT_NO_THROW(std::ignore = plan.image({}, batch.wavevectors[source], row.k));
        ++visits[row.index];
        ++rows_so_far;
        last_row = std::max(last_row, row.index);
      }
    }
    if (!std::holds_alternative<ListModes>(modes)) {
      ASSERT_EQ(last_row, rows_so_far - 1) << "task " << task << " is not contiguous";
    }
  }
  EXPECT_EQ(visits, std::vector<int>(rows.size(), 1));
  EXPECT_EQ(plan.distinct_count(), std::ssize(solved));
  EXPECT_TRUE(close(plan.largest_wavenumber(), largest_so_far, 1e-14));
  EXPECT_TRUE(close(plan.smallest_wavenumber(), length(plan.task(0)[0].wavevectors[0]), 1e-14));
}

/// The octant of the lattice with k_min = 1, by brute force.
std::vector<Vec3> sorted_octant(int n_max) {
  std::vector<Vec3> points;
  for (int x = 0; x <= n_max; ++x) {
    for (int y = 0; y <= n_max; ++y) {
      for (int z = 0; z <= n_max; ++z) points.push_back({1.0 * x, 1.0 * y, 1.0 * z});
    }
  }
  std::stable_sort(points.begin(), points.end(),
                   [](const Vec3& a, const Vec3& b) { return dot(a, a) < dot(b, b); });
  points.erase(points.begin());
  return points;
}

ListModes random_list(int count, double decades) {
  std::mt19937 random(7);
  std::normal_distribution<double> component;
  std::uniform_real_distribution<double> exponent(0, decades);
  ListModes list;
  for (int i = 0; i < count; ++i) {
    const Vec3 n = {component(random), component(random), component(random)};
    const double scale = std::pow(10, exponent(random)) / length(n);
    list.k.push_back({scale * n[0], scale * n[1], scale * n[2]});
  }
  return list;
}

TEST(ModePlan, LatticeRowsAreTheSortedOctantAndStandForTheWholeLattice) {
  for (const int n_max : {1, 2, 7, 50}) {
    const ModePlan plan(LatticeModes{n_max, 1}, {});
    const std::vector<Vec3> expected = sorted_octant(n_max);
    ASSERT_EQ(plan.row_count(), std::ssize(expected));
    int images = 0;
    constexpr std::int64_t piece = 37;  // cuts shells anywhere
    for (std::int64_t first = 0; first < plan.row_count(); first += piece) {
      std::int64_t index = first;
      for (const ModeRow& row : plan.rows(first, std::min(piece, plan.row_count() - first))) {
        ASSERT_EQ(row.index, index++);
        ASSERT_EQ(row.k, expected[row.index]);
        images += row.multiplicity;
      }
    }
    EXPECT_EQ(images, std::pow(2 * n_max + 1, 3) - 1);
    EXPECT_TRUE(plan.rows(plan.row_count(), 0).empty());
  }
}

TEST(ModePlan, TheLargestLatticeEndsInItsCorner) {
  const ModePlan plan(LatticeModes{largest_n_max, 1}, {});
  ASSERT_EQ(plan.row_count(), 1025LL * 1025 * 1025 - 1);
  const auto last = plan.rows(plan.row_count() - 2, 2);
  EXPECT_EQ(last[0].k, (Vec3{1024, 1024, 1023}));
  EXPECT_EQ(last[1].k, (Vec3{1024, 1024, 1024}));
  EXPECT_GT(plan.task_count(), plan.row_count() / 2500);
}

TEST(ModePlan, SphereRowsGoByWavenumberThenDirection) {
  const SphereGrid grid(6);
  const ModePlan plan(SphereModes{1, 4, 3, 6}, {});
  ASSERT_EQ(plan.row_count(), 3 * std::ssize(grid));
  for (const ModeRow& row : plan.rows(0, plan.row_count())) {
    const Vec3 n = grid.direction(row.index % grid.size());
    const double k = 1 << (row.index / grid.size());
    for (int i = 0; i < 3; ++i) EXPECT_TRUE(close(row.k[i], k * n[i], 1e-15));
    EXPECT_EQ(row.multiplicity, 8);
  }
}

TEST(ModePlan, AListKeepsItsOrderAndSigns) {
  const ListModes list = random_list(50, 3);
  std::vector<Vec3> stored;
  for (const ModeRow& row : ModePlan(list, {.isotropic = true}).rows(0, 50)) {
    EXPECT_EQ(row.multiplicity, 1);
    stored.push_back(row.k);
  }
  EXPECT_EQ(stored, list.k);
}

TEST(ModePlan, TasksCoverEveryRowOnceAndSolveNoModeTwice) {
  ListModes list = random_list(300, 4);
  for (const Vec3& n : sorted_octant(6)) {
    list.k.push_back({0.1 * n[0], -0.1 * n[1], 0.1 * n[2]});
    list.k.push_back({-0.1 * n[2], 0.1 * n[0], 0.1 * n[1]});
  }
  list.k.push_back(list.k.front());
  for (const BackgroundSymmetry& symmetry : all_symmetries) {
    for (const int n_max : {1, 3, 21}) expect_sound_tasks(LatticeModes{n_max, 1e-4}, symmetry);
    expect_sound_tasks(SphereModes{1e-3, 1, 40, 9}, symmetry);
    expect_sound_tasks(SphereModes{1, 1, 1, 0}, symmetry);
    expect_sound_tasks(list, symmetry);
  }
}

TEST(ModePlan, TellsNearlyEqualWavevectorsApart) {
  const ListModes list{{{1, 2, 3}, {1, 2, 3 + 1e-13}}};
  for (const BackgroundSymmetry& symmetry : all_symmetries) {
    const ModePlan plan(list, symmetry);
    EXPECT_EQ(plan.distinct_count(), 2);
    EXPECT_THROW(std::ignore = plan.image({}, list.k[0], list.k[1]), std::invalid_argument);
  }
}

TEST(ModePlan, BatchesOfALatticeAreNearlyFull) {
  for (const BackgroundSymmetry& symmetry : all_symmetries) {
    const ModePlan plan(LatticeModes{symmetry.isotropic ? 96 : 48, 1}, symmetry);
    std::size_t lanes = 0;
    for (std::int64_t i = 0; i < plan.task_count(); ++i) {
      lanes +=
          plan.task(i).size() * (symmetry.isotropic ? isotropic_batch_capacity : batch_capacity);
    }
    // The first shells are too few to fill the wider batches without shear.
    const double filled = symmetry.isotropic ? 0.95 : 0.97;
    EXPECT_GT(static_cast<double>(plan.distinct_count()), filled * static_cast<double>(lanes));
    EXPECT_GE(plan.task_count(), 50);
  }
}

TEST(ModePlan, AShortListHasATaskForEachBatch) {
  EXPECT_EQ(ModePlan(random_list(100, 0.1), {}).task_count(), 4);
  EXPECT_EQ(ModePlan(ListModes{{{1, 0, 0}, {2, 0, 0}, {4, 0, 0}}}, {}).task_count(), 3);
}

TEST(ModePlan, RefusesModesThatCannotBeSolved) {
  const std::vector<ModeSettings> bad = {LatticeModes{0, 1},
                                         LatticeModes{largest_n_max + 1, 1},
                                         LatticeModes{4, 0},
                                         LatticeModes{4, 1e308},
                                         SphereModes{2, 1, 5, 4},
                                         SphereModes{NAN, 1, 5, 4},
                                         SphereModes{1, 2, 0, 4},
                                         SphereModes{1, 2, 5, -1},
                                         ListModes{},
                                         ListModes{{{1, 0, 0}, {0, 0, 0}}},
                                         ListModes{{{1, NAN, 0}}}};
  for (const ModeSettings& modes : bad) EXPECT_THROW(ModePlan(modes, {}), InputError);
}

TEST(ModePlan, RefusesRowsAndTasksThatItLacks) {
  const ModePlan plan(LatticeModes{1, 1}, {});
  EXPECT_THROW(std::ignore = plan.rows(5, 3), std::out_of_range);
  EXPECT_THROW(std::ignore = plan.task(plan.task_count()), std::out_of_range);
}

}  // namespace
}  // namespace kasner::testing
