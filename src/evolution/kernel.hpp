// A batch of modes, one to each SIMD lane. Everything behind this interface is compiled once for
// each instruction set; what decides when to call it is compiled once.
#pragma once

#include <array>
#include <memory>

#include "kasner/evolution/mode_solver.hpp"
#include "kasner/numerics/linear_integrator.hpp"
#include "kasner/numerics/lobatto.hpp"
#include "kasner/perturbations/mode_equation.hpp"
#include "late_propagator.hpp"
#include "tuning.hpp"

namespace kasner {

template <class T>
using PerLane = std::array<T, batch_capacity>;

/// Three complex solutions, each a Gamma and its rate, for three fields.
inline constexpr std::size_t numbers_per_mode = 36;

/// [field][solution][real, imaginary], scaled as wronskian() says, in the reference frame.
struct ModeState {
  using Matrix = Matrix3<std::array<double, 2>>;
  Matrix gamma;
  Matrix rate;
};

/// The matrix frequency x + real + i imaginary of perturbations/adiabatic.hpp.
struct AdiabaticFrequency {
  double frequency;
  Symmetric3<double> real;
  Symmetric3<double> imaginary;
  double ambiguity;  ///< the relative change in a spectrum that the first neglected terms make
};

struct FrequencyRange {
  double slowest;
  double fastest;
};

/// A stretch of the clock, with the background at its Lobatto nodes.
struct Panel {
  double length;  ///< negative when going back
  Nodal<Moment<double>> moments;
};

struct WkbVerdict {
  bool accepted;
  double resolution;  ///< the error of the polynomials, over the error allowed
};

/// What the estimate of a mode's error needs to know about the moment at which one is made.
struct ErrorSite {
  Moment<double> moment;
  Sensitivity sensitivity;
  double largest_squeeze;  ///< up to which the state itself tells how the error grows
};

/// The modes of the batch, and their states.
class Lanes {
 public:
  /// Takes `count` wavevectors; their states are undefined until set.
  virtual void load(const Wavevector<double>* wavevectors, int count) = 0;
  /// Also clears the lane's record of errors.
  virtual void set_state(int lane, const ModeState& state) = 0;
  [[nodiscard]] virtual ModeState state(int lane) const = 0;
  /// x of each lane.
  [[nodiscard]] virtual PerLane<double> frequencies(const Moment<double>& moment) const = 0;
  /// The integral of the turning rate over a panel.
  [[nodiscard]] virtual PerLane<double> turning_angles(const Panel& panel) const = 0;

 protected:
  ~Lanes() = default;
};

class AdiabaticSeries {
 public:
  /// The asymptotic series at the start of a segment, summed until its ambiguity is below `target`
  /// or stops falling, or cannot fall below `to_beat`; a lane with 0 there is left out. A lane's
  /// result does not depend on the others.
  virtual void sum(const Moment<BackgroundSeries>& series, double width, double target,
                   const PerLane<double>& to_beat, PerLane<AdiabaticFrequency>& result) const = 0;

 protected:
  ~AdiabaticSeries() = default;
};

class WkbStepper {
 public:
  /// Tries for a step across a panel with a relative error below `allowed` in every lane.
  virtual WkbVerdict plan(const Panel& panel, double allowed) = 0;
  /// Takes the step that was last accepted.
  virtual void take(const ErrorSite& end) = 0;

 protected:
  ~WkbStepper() = default;
};

/// The full equations, as the system of a LinearIntegrator.
class DirectSystem : public LinearSystem {
 public:
  /// With a relative error `step_error` a step.
  virtual void begin(double clock, double step_error) = 0;
  [[nodiscard]] virtual const VectorKernels& vector_kernels() const = 0;
  [[nodiscard]] virtual double* numbers() = 0;
  [[nodiscard]] virtual std::size_t number_count() const = 0;
  /// Records that the integrator's last steps made this relative error.
  virtual void record(const ErrorSite& site, double error) = 0;
};

class Finisher {
 public:
  /// Takes the states to the end of the run, which makes this relative error at once. Returns the
  /// relative error of each lane's spectrum from `rounding`, which is left out of the record.
  virtual PerLane<double> hand_over(const Handover& handover, const ErrorSite& site, double error,
                                    const Sensitivity& rounding) = 0;
  /// At the end: the relative error of each lane's spectrum, from all that was recorded.
  [[nodiscard]] virtual PerLane<double> spectrum_errors() const = 0;

 protected:
  ~Finisher() = default;
};

/// One batch, and the things that can be done with it.
struct Kernel {
  virtual ~Kernel();  ///< not inline, so that no SIMD kernel has a copy

  Lanes* lanes = nullptr;
  const AdiabaticSeries* series = nullptr;
  WkbStepper* wkb = nullptr;
  DirectSystem* direct = nullptr;
  Finisher* finisher = nullptr;
};

/// Defined for the widths of the instruction sets in the build. The background must outlive it.
template <int Width>
Kernel* new_kernel(const Background& background);

}  // namespace kasner
