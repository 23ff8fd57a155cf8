// Along a line of wavevectors, no jump of the spectrum exceeds three times the ambiguity beside it.
#include <iostream>

#include "random_models.hpp"
#include "solving.hpp"

namespace kasner::testing {
namespace {

/// Wavevectors whose components go geometrically from those of one end to those of the other.
class Line {
 public:
  struct Point {
    Mat3 power;
    double ambiguity;
  };

  Line(const Evolution& evolution, const Vec3& first, const Vec3& last)
      : background_(evolution.background()), solver_(evolution), first_(first), last_(last) {}

  std::vector<Point> between(double from, double to, int parts) {
    std::vector<Vec3> k(parts + 1);
    for (int part = 0; part <= parts; ++part) {
      for (int i = 0; i < 3; ++i)
        k[part][i] = first_[i] * std::pow(last_[i] / first_[i], from + (to - from) * part / parts);
    }
    std::vector<Point> points;
    for (const ModeResult& result : solver_.solve(k)) {
      points.push_back({power_spectrum(background_, k[points.size()], result.final.gamma),
                        result.vacuum_ambiguity});
    }
    return points;
  }

  /// The two sides of the point in an interval at which the spectrum is least smooth.
  std::array<Point, 2> roughest(double from, double to) {
    constexpr int parts = 7;
    std::array<Point, 2> sides{};
    for (int level = 0; level < 9; ++level) {
      const std::vector<Point> points = between(from, to, parts);
      std::array<double, parts> oddness{};
      for (int field = 0; field < 3; ++field) {
        std::array<double, parts> steps{};
        for (int i = 0; i < parts; ++i)
          steps[i] = std::log(points[i + 1].power[field][field] / points[i].power[field][field]);
        std::array<double, parts> sorted = steps;
        std::ranges::sort(sorted);
        for (int i = 0; i < parts; ++i) oddness[i] += std::abs(steps[i] - sorted[parts / 2]);
      }
      const auto worst = std::ranges::max_element(oddness) - oddness.begin();
      sides = {points[worst], points[worst + 1]};
      const double width = (to - from) / parts;
      from += static_cast<double>(worst) * width;
      to = from + width;
    }
    return sides;
  }

 private:
  const Background& background_;
  ModeSolver solver_;
  Vec3 first_;
  Vec3 last_;
};

TEST(VacuumJumps, AreCoveredByTheAmbiguityBesideThem) {
  constexpr double tolerance = 1e-5;
  constexpr int intervals = 12;
  double worst = 0;
  int large_jumps = 0;
  for (unsigned seed = 0; seed < seed_count(); ++seed) {
    RandomModels random(seed);
    const double rest = seed % 3 == 0 ? 1e-12 : random.log_uniform(1e-12, 0.5);
    const double tilt = random.chance(0.5) ? 0 : random.log_uniform(1e-5, 2);
    const Background background(
        Potential("3e-10 * (1 + 0.05 * phi)"),
        {.shear = ShearFraction{1 - rest, std::numbers::pi / 2 + tilt}, .efolds = 35});
    // Either the line nears the plane across the axis of the flat Kasner point, or it is a ray.
    const double onset = 1e-5 / std::pow(rest, 1.0 / 6);  // a H as inflation begins
    const double across = onset * random.log_uniform(2, 50);
    const Vec3 last = {across * random.log_uniform(0.1, 1), across,
                       across * random.log_uniform(1e-2, 1)};
    const Vec3 first = random.chance(0.7) ? Vec3{last[0] * 1e-4, last[1], last[2]}
                                          : Vec3{last[0] / 50, last[1] / 50, last[2] / 50};
    const Evolution evolution(background, {.tolerance = tolerance});
    Line line(evolution, first, last);
    for (int i = 0; i < intervals; ++i) {
      const auto [left, right] = line.roughest(1.0 * i / intervals, (i + 1.0) / intervals);
      const double jump = difference(left.power, right.power);
      const double ambiguity = std::max(left.ambiguity, right.ambiguity);
      EXPECT_LE(jump, 3 * ambiguity + 2 * tolerance) << "seed " << seed << ", interval " << i;
      worst = std::max(worst, jump / (ambiguity + tolerance));
      large_jumps += jump > 0.1 ? 1 : 0;
    }
  }
  EXPECT_GT(large_jumps, 0);
  std::cout << large_jumps << " jumps above 0.1; largest jump / ambiguity " << worst << '\n';
}

}  // namespace
}  // namespace kasner::testing
