// A linear system of ODEs, integrated by CVODE's Adams methods on vectors of our own.
#pragma once

#include <cstddef>
#include <memory>

namespace kasner {

/// Vectors are aligned to this many bytes, and their lengths are whole SIMD registers.
inline constexpr std::size_t vector_alignment = 64;
inline constexpr int highest_adams_order = 10;

/// The arithmetic on vectors of length n, compiled for one instruction set.
struct VectorKernels {
  /// z = a x + b y
  void (*linear_sum)(std::size_t n, double a, const double* x, double b, const double* y,
                     double* z);
  /// z = a x
  void (*scale)(std::size_t n, double a, const double* x, double* z);
  /// Replaces z[j] by factors[j] z[j] + addends[j] x, which ends a step, and re-expands the
  /// polynomial sum_j z[j] s^j about s = 1, which is the predictor of the next.
  void (*shift)(std::size_t n, int degree, double* const* z, const double* factors,
                const double* addends, const double* x);
};

/// The implicit equation of a step: correction = gamma f(time, predicted + correction) - known,
/// where known = slope_weight * scaled_slope.
struct Corrector {
  double time;
  /// The sum of the steps less `time`, which is rounded at each. It matters in a narrow feature.
  double time_residual;
  double gamma;
  double slope_weight;
  const double* predicted;
  const double* scaled_slope;
};

/// dy/dt = f(t, y), linear in y. These are called from C, so none may throw.
class LinearSystem {
 public:
  virtual ~LinearSystem();  ///< not inline, so that no SIMD kernel has a copy

  virtual void slope(double time, const double* y, double* result) noexcept = 0;
  /// False asks for a shorter step.
  virtual bool correct(const Corrector& corrector, double* correction) noexcept = 0;
  /// Fixes the scale of errors for the step that starts from y.
  virtual void set_error_scale(const double* y) noexcept = 0;
  /// 1 is the largest error that a step may make.
  virtual double error_norm(const double* error) noexcept = 0;
};

/// Owns one SUNContext and one CVODE solver, for use by one thread at a time.
class LinearIntegrator {
 public:
  LinearIntegrator(LinearSystem& system, const VectorKernels& kernels, std::size_t capacity);
  ~LinearIntegrator();
  LinearIntegrator(const LinearIntegrator&) = delete;
  LinearIntegrator& operator=(const LinearIntegrator&) = delete;

  /// Starts afresh on the `length` numbers at `y`, which each step overwrites. The sign of
  /// `first_step` gives the direction.
  void start(double time, double* y, std::size_t length, double first_step);
  /// One step that does not pass `limit`. False if the integration has failed.
  [[nodiscard]] bool step(double limit);
  [[nodiscard]] double time() const;
  /// The solution at a time within the last step, valid until the next call.
  [[nodiscard]] const double* interpolate(double time);

 private:
  struct Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace kasner
