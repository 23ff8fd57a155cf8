#include <algorithm>
#include <cmath>
#include <iomanip>
#include <random>
#include <sstream>

#include "kasner/model/potential.hpp"
#include "support/compare.hpp"
#include "support/refusal.hpp"

namespace kasner::testing {
namespace {

constexpr const char* plateau = "1e-10 * (1 - exp(-sqrt(2/3) * phi))^2";

/// For phi from 0 to 6, evenly spaced in phi^(1 / crowding).
PotentialRows tabulated(const Potential& exact, int count, int digits, double crowding = 1) {
  const auto rounded = [digits](double number) {
    std::ostringstream text;
    text << std::setprecision(digits) << number;
    return std::stod(text.str());
  };
  PotentialRows rows;
  for (int i = 0; i < count; ++i) {
    const double phi = 6 * std::pow(i / (count - 1.0), crowding);
    rows.push_back({rounded(phi), rounded(exact.derivative(phi, 0))});
  }
  return rows;
}

/// The largest difference in a derivative for phi from 1 to 5.6, in units of 1e-10.
double largest_difference(const Potential& one, const Potential& other, int order) {
  double largest = 0;
  for (int i = 0; i <= 400; ++i) {
    const double phi = 1 + 4.6 * i / 400;
    const double difference = std::abs(one.derivative(phi, order) - other.derivative(phi, order));
    if (!(difference <= largest)) largest = difference;
  }
  return 1e10 * largest;
}

TEST(PotentialTable, GivesTheCurvatureAsWellAsItsRowsAllowAndKnowsHowWell) {
  struct Case {
    std::string formula;
    int rows;
    int digits;
    double crowding;
    double allowed;
  };
  const std::string with_step = std::string(plateau) + " * (1 + 1e-4 * tanh((phi - 4.1) / 0.03))";
  for (const Case& one : std::vector<Case>{{plateau, 1201, 17, 1, 1e-12},
                                           {plateau, 100, 17, 1, 1e-11},
                                           {plateau, 300, 17, 3, 1e-11},
                                           {plateau, 25, 17, 1, 1e-7},
                                           {plateau, 10, 17, 1, 1e-2},
                                           {plateau, 1000, 10, 1, 1e-8},
                                           {plateau, 1000, 6, 1, 1e-4},
                                           {plateau, 3001, 4, 1, 1e-2},
                                           {with_step, 3001, 17, 1, 1e-7},
                                           {with_step, 1201, 9, 1, 1e-4},
                                           {with_step, 301, 17, 1, 3e-2}}) {
    const Potential exact(one.formula);
    const Potential table =
        Potential::from_table(tabulated(exact, one.rows, one.digits, one.crowding));
    const double error = largest_difference(table, exact, 2);
    const double estimate = largest_difference(table, table.coarsened().value_or(table), 2);
    EXPECT_TRUE(within(error, 0, one.allowed)) << one.rows << " rows, " << one.digits << " digits";
    EXPECT_TRUE(within(error, 0, 2 * estimate)) << one.rows << " rows, " << one.digits << " digits";
  }
}

TEST(PotentialTable, SmoothsNoiseThatItsDigitsDoNotShow) {
  const Potential exact(plateau);
  std::mt19937 random(8);
  std::normal_distribution<double> normal;
  PotentialRows noisy = tabulated(exact, 1500, 17);
  PotentialRows single = noisy;
  for (auto& row : noisy) row[1] *= 1 + 1e-7 * normal(random);
  for (auto& row : single) row = {static_cast<float>(row[0]), static_cast<float>(row[1])};
  for (const PotentialRows& rows : {noisy, single}) {
    const Potential table = Potential::from_table(rows);
    const double error = largest_difference(table, exact, 2);
    const double estimate = largest_difference(table, table.coarsened().value_or(table), 2);
    EXPECT_TRUE(within(error, 0, std::min(1e-4, 2 * estimate)));
  }
}

TEST(PotentialTable, IsOneSmoothFunctionInEitherOrder) {
  PotentialRows rows = tabulated(Potential("1 + 0.1 tanh((phi - 3) / 0.1)"), 200, 8);
  const Potential rising = Potential::from_table(rows);
  std::ranges::reverse(rows);
  const Potential falling = Potential::from_table(rows);
  for (long double phi = 0; phi < 5.9L;) {
    const PotentialExpansion here = rising.expand(phi);
    const long double step = std::min(0.05L, here.clear_distance / 2);
    phi += step;
    const PotentialExpansion next = falling.expand(phi);
    EXPECT_TRUE(
        within(static_cast<double>(derivative(here.terms).at(step) - next.terms[1]), 0, 1e-13))
        << phi;
    EXPECT_TRUE(next.lower == 0 && next.upper == 6);
  }
}

TEST(PotentialTable, RefusesBadRowsAndFieldsBeyondThem) {
  PotentialRows rows = tabulated(Potential(plateau), 13, 17);
  const Potential table = Potential::from_table(rows);
  EXPECT_TRUE(refuses([&] { std::ignore = table.expand(6.1L); }, "only from 0 to 6"));
  EXPECT_TRUE(refuses([&] { std::ignore = table.slope_jump(0); }, "leaves the table at phi = 0"));
  std::swap(rows[3], rows[4]);
  EXPECT_TRUE(refuses([&] { Potential::from_table(rows); }, "from 2 to 1.5 in row 5"));
  rows[3] = rows[4];
  EXPECT_TRUE(refuses([&] { Potential::from_table(rows); }, "phi = 1.5 is repeated"));
  rows.resize(3);
  EXPECT_TRUE(refuses([&] { Potential::from_table(rows); }, "too few rows: 3"));
}

}  // namespace
}  // namespace kasner::testing
