#include "kasner/numerics/linear_integrator.hpp"

#include <algorithm>
#include <cmath>

#include "kasner/numerics/vector_kernels.hpp"
#include "support/compare.hpp"

namespace kasner::testing {
namespace {

/// dy_i/dt = (i + 1) cos(t) y_i, so y_i = exp((i + 1) sin t).
class Breathing final : public LinearSystem {
 public:
  static constexpr std::size_t size = 6;
  double poisoned_after = HUGE_VAL;

  void slope(double time, const double* y, double* result) noexcept override {
    for (std::size_t i = 0; i < size; ++i) result[i] = rate(i, time) * y[i];
  }
  bool correct(const Corrector& step, double* correction) noexcept override {
    for (std::size_t i = 0; i < size; ++i) {
      const double gain = step.gamma * rate(i, step.time);
      correction[i] =
          (gain * step.predicted[i] - step.slope_weight * step.scaled_slope[i]) / (1 - gain);
    }
    return step.time < poisoned_after;
  }
  void set_error_scale(const double* y) noexcept override { std::copy_n(y, size, scale_.begin()); }
  double error_norm(const double* error) noexcept override {
    double largest = 0;
    for (std::size_t i = 0; i < size; ++i)
      largest = std::max(largest, std::abs(error[i] / scale_[i]));
    return largest / 1e-12;
  }

 private:
  static double rate(std::size_t i, double time) {
    return static_cast<double>(i + 1) * std::cos(time);
  }
  std::array<double, size> scale_{};
};

TEST(LinearIntegrator, FollowsAnExactSolutionBothWaysWithOneSolver) {
  Breathing system;
  LinearIntegrator integrator(system, PackedVectors<2>::kernels, 2 * Breathing::size);
  for (const double end : {5.0, -4.0}) {
    alignas(vector_alignment) std::array<double, Breathing::size> y = {1, 1, 1, 1, 1, 1};
    integrator.start(0, y.data(), y.size(), 1e-8 * end);
    while (integrator.time() != end) ASSERT_TRUE(integrator.step(end));
    for (std::size_t i = 0; i < y.size(); ++i) {
      EXPECT_TRUE(close(y[i], std::exp(static_cast<double>(i + 1) * std::sin(end)), 1e-10));
    }
  }
}

TEST(LinearIntegrator, ReportsAFailureAndStartsAgain) {
  Breathing system;
  LinearIntegrator integrator(system, PackedVectors<2>::kernels, Breathing::size);
  alignas(vector_alignment) std::array<double, Breathing::size> y = {1, 1, 1, 1, 1, 1};
  system.poisoned_after = 0;
  integrator.start(0, y.data(), y.size(), 1e-8);
  EXPECT_FALSE(integrator.step(1));

  system.poisoned_after = HUGE_VAL;
  y.fill(1);
  integrator.start(0, y.data(), y.size(), 1e-8);
  while (integrator.time() != 1) ASSERT_TRUE(integrator.step(1));
  EXPECT_TRUE(close(y[0], std::exp(std::sin(1.0)), 1e-10));
}

TEST(VectorKernels, ShiftIsTheBinomialTheorem) {
  for (int degree = 1; degree <= highest_adams_order; ++degree) {
    alignas(vector_alignment) std::array<std::array<double, 2>, highest_adams_order + 1> terms{};
    std::array<double*, highest_adams_order + 1> rows{};
    for (int j = 0; j <= degree; ++j) rows[j] = terms[j].data();
    // The last row is (1, -3) once it is scaled and corrected.
    terms[degree] = {-1, 0};
    alignas(vector_alignment) const std::array<double, 2> correction = {1, -1};
    std::array<double, highest_adams_order + 1> factors{};
    std::array<double, highest_adams_order + 1> addends{};
    factors[degree] = 2;
    addends[degree] = 3;
    PackedVectors<2>::kernels.shift(2, degree, rows.data(), factors.data(), addends.data(),
                                    correction.data());
    double binomial = 1;
    for (int j = 0; j <= degree; ++j) {
      EXPECT_EQ(terms[j], (std::array{binomial, -3 * binomial}));
      binomial = binomial * (degree - j) / (j + 1);
    }
  }
}

}  // namespace
}  // namespace kasner::testing
