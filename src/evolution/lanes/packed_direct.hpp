// A batch as one system for CVODE.
#pragma once

#include "direct_equations.hpp"
#include "kasner/numerics/vector_kernels.hpp"
#include "packed_lanes.hpp"

namespace kasner {

template <int Width>
class PackedDirect final : public DirectSystem {
  using P = Pack<Width>;

 public:
  PackedDirect(PackedLanes<Width>& batch, const Background& background)
      : batch_(batch), background_(background) {}

  void begin(double clock, double step_error) override {
    inverse_step_error_ = 1 / step_error;
    set_equations(clock);
  }
  [[nodiscard]] const VectorKernels& vector_kernels() const override {
    return PackedVectors<Width>::kernels;
  }
  [[nodiscard]] double* numbers() override {
    return reinterpret_cast<double*>(batch_.states.data());
  }
  [[nodiscard]] std::size_t number_count() const override {
    return numbers_per_mode * batch_.packs * Width;
  }

  void slope(double time, const double* y, double* result) noexcept override {
    set_equations(time);
    for (int p = 0; p < batch_.packs; ++p) {
      for (int s = 0; s < 6; ++s) packs(result)[p][s] = equations_[p].slope(packs(y)[p][s]);
    }
  }

  bool correct(const Corrector& step, double* correction) noexcept override {
    set_equations(step.time, step.time_residual);
    P neglected = 0;
    for (int p = 0; p < batch_.packs; ++p) {
      neglected = max(neglected,
                      equations_[p].correct(step.gamma, step.slope_weight, packs(step.predicted)[p],
                                            packs(step.scaled_slope)[p], packs(correction)[p]));
    }
    return worst(neglected) < 0.1;
  }

  void set_error_scale(const double* y) noexcept override {
    for (int p = 0; p < batch_.packs; ++p) {
      const RowSizes<P> scale = equations_[p].error_scale(packs(y)[p], time_scale_);
      for (int i = 0; i < 3; ++i) {
        weights_[p].gamma[i] = 1 / scale.gamma[i];
        weights_[p].rate[i] = 1 / scale.rate[i];
      }
    }
  }

  /// The worst field of the worst lane. A lane that is not finite fails the step.
  double error_norm(const double* error) noexcept override {
    P largest = 0;
    P poison = 0;
    for (int p = 0; p < batch_.packs; ++p) {
      const RowSizes<P> rows = squared_rows(packs(error)[p]);
      for (int i = 0; i < 3; ++i) {
        const P field = weights_[p].gamma[i] * rows.gamma[i] + weights_[p].rate[i] * rows.rate[i];
        largest = max(largest, field);
        poison += field;
      }
    }
    return __builtin_isfinite(worst(poison)) ? __builtin_sqrt(worst(largest)) * inverse_step_error_
                                             : 1e100;
  }

  void record(const ErrorSite& site, double error) override {
    for (int p = 0; p < batch_.packs; ++p) {
      batch_.ledgers[p].record(batch_.wavevectors[p].length, batch_.states[p],
                               equations_[p].error_scale(batch_.states[p], time_scale_), site,
                               error);
    }
  }

 private:
  static_assert(sizeof(PackState<P>) == numbers_per_mode * Width * sizeof(double));
  static PackState<P>* packs(double* x) { return reinterpret_cast<PackState<P>*>(x); }
  static const PackState<P>* packs(const double* x) {
    return reinterpret_cast<const PackState<P>*>(x);
  }

  void set_equations(double clock, double residual = 0) {
    const Moment<P> moment = broadcast<P>(background_.at(clock, residual));
    time_scale_ = background_.time_scale(clock);
    for (int p = 0; p < batch_.packs; ++p) equations_[p].set(batch_.wavevectors[p], moment);
  }

  PackedLanes<Width>& batch_;
  const Background& background_;
  PerPack<DirectEquations<P>, Width> equations_{};
  PerPack<RowSizes<P>, Width> weights_{};
  double inverse_step_error_ = 0;
  double time_scale_ = 0;
};

}  // namespace kasner
