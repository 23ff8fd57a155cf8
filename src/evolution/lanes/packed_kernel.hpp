// The kernel for one SIMD width: a batch as a row of packs.
#pragma once

#include "bridge_builder.hpp"
#include "direct_equations.hpp"
#include "error_ledger.hpp"
#include "kasner/numerics/vector_kernels.hpp"
#include "vacuum_series.hpp"

namespace kasner {

template <int Width>
class PackedKernel final : public Kernel {
  using P = Pack<Width>;
  template <class T>
  using PerPack = std::array<T, batch_capacity / Width>;

 public:
  explicit PackedKernel(const Background& background) : background_(background) {}

  void load(const Wavevector<double>* wavevectors, int count) override {
    count_ = count;
    packs_ = (count + Width - 1) / Width;
    for (int lane = 0; lane < packs_ * Width; ++lane) {
      const Wavevector<double>& k = wavevectors[lane < count ? lane : count - 1];
      Wavevector<P>& packed = wavevectors_[lane / Width];
      packed.length.set(lane % Width, k.length);
      for (int i = 0; i < 3; ++i) {
        packed.final_frame.first[i].set(lane % Width, k.final_frame.first[i]);
        packed.final_frame.second[i].set(lane % Width, k.final_frame.second[i]);
        packed.final_frame.along[i].set(lane % Width, k.final_frame.along[i]);
      }
    }
  }

  /// The spare lanes of the last pack repeat the last mode.
  void set_state(int lane, const ModeState& state) override {
    for (const int end = lane == count_ - 1 ? packs_ * Width : lane + 1; lane < end; ++lane) {
      for (int s = 0; s < 6; ++s) {
        RealSolution<P>& y = states_[lane / Width][s];
        for (int i = 0; i < 3; ++i) {
          y.gamma[i].set(lane % Width, state.gamma[i][s / 2][s % 2]);
          y.rate[i].set(lane % Width, state.rate[i][s / 2][s % 2]);
        }
      }
      ledgers_[lane / Width].clear(lane % Width);
    }
  }

  [[nodiscard]] ModeState state(int lane) const override {
    ModeState state;
    for (int s = 0; s < 6; ++s) {
      const RealSolution<P>& y = states_[lane / Width][s];
      for (int i = 0; i < 3; ++i) {
        state.gamma[i][s / 2][s % 2] = y.gamma[i][lane % Width];
        state.rate[i][s / 2][s % 2] = y.rate[i][lane % Width];
      }
    }
    return state;
  }

  [[nodiscard]] PerLane<double> frequencies(const Moment<double>& moment) const override {
    return gather([&](int p) { return geometry(p, moment).frequency; });
  }

  [[nodiscard]] PerLane<double> turning_angles(const Panel& panel) const override {
    const LobattoRule& rule = lobatto_rule();
    return gather([&](int p) {
      P sum = 0;
      for (int n = 0; n < lobatto_size; ++n) {
        sum += rule.weights[n] * geometry(p, panel.moments[n]).turning_rate;
      }
      return panel.length / 2 * sum;
    });
  }

  void adiabatic_frequencies(const Moment<BackgroundSeries>& series, double width, double target,
                             const PerLane<double>& to_beat,
                             PerLane<AdiabaticFrequency>& result) const override {
    for (int p = 0; p < packs_; ++p) {
      const int first = p * Width;
      VacuumSeries<P>(wavevectors_[p], target, &to_beat[first], &result[first]).sum(series, width);
    }
  }

  BridgeVerdict plan_bridge(const Panel& panel, double allowed) override {
    BridgeVerdict all = {true, 0};
    for (int p = 0; p < packs_ && all.accepted; ++p) {
      const BridgeVerdict one = builder_.build(wavevectors_[p], panel, allowed, bridges_[p]);
      all = {one.accepted, one.resolution < all.resolution ? all.resolution : one.resolution};
    }
    return all;
  }

  void cross_bridge(const ErrorSite& end) override {
    for (int p = 0; p < packs_; ++p) {
      bridges_[p].cross(states_[p]);
      ledgers_[p].record_mixing(wavevectors_[p].length, states_[p], end, bridges_[p].error);
    }
  }

  void begin_direct(double clock, double step_error) override {
    inverse_step_error_ = 1 / step_error;
    set_equations(clock);
  }
  [[nodiscard]] const VectorKernels& vector_kernels() const override {
    return PackedVectors<Width>::kernels;
  }
  [[nodiscard]] double* numbers() override { return reinterpret_cast<double*>(states_.data()); }
  [[nodiscard]] std::size_t number_count() const override {
    return numbers_per_mode * packs_ * Width;
  }

  void slope(double time, const double* y, double* result) noexcept override {
    set_equations(time);
    for (int p = 0; p < packs_; ++p) {
      for (int s = 0; s < 6; ++s) packs(result)[p][s] = equations_[p].slope(packs(y)[p][s]);
    }
  }

  bool correct(const Corrector& step, double* correction) noexcept override {
    set_equations(step.time, step.time_residual);
    P neglected = 0;
    for (int p = 0; p < packs_; ++p) {
      neglected = max(neglected,
                      equations_[p].correct(step.gamma, step.slope_weight, packs(step.predicted)[p],
                                            packs(step.scaled_slope)[p], packs(correction)[p]));
    }
    return worst(neglected) < 0.1;
  }

  void set_error_scale(const double* y) noexcept override {
    for (int p = 0; p < packs_; ++p) {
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
    for (int p = 0; p < packs_; ++p) {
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

  void record_direct(const ErrorSite& site, double error) override {
    for (int p = 0; p < packs_; ++p) {
      ledgers_[p].record(wavevectors_[p].length, states_[p],
                         equations_[p].error_scale(states_[p], time_scale_), site, error);
    }
  }

  PerLane<double> finish(const Handover& handover, const ErrorSite& site, double error,
                         const Sensitivity& rounding) override {
    return gather([&](int p) {
      ledgers_[p].record_mixing(wavevectors_[p].length, states_[p], site, error);
      const RowSizes<P> before = squared_rows(states_[p]);
      hand_over(handover, wavevectors_[p].length, states_[p]);
      const RowSizes<P> after = squared_rows(states_[p]);
      P largest = 0;
      for (int i = 0; i < 3; ++i) {
        largest = max(largest, final_change(rounding, before, i) / sqrt(after.gamma[i]));
      }
      return 2 * largest;
    });
  }

  [[nodiscard]] PerLane<double> spectrum_errors() const override {
    return gather([&](int p) { return ledgers_[p].spectrum_error(states_[p]); });
  }

 private:
  static_assert(sizeof(PackState<P>) == numbers_per_mode * Width * sizeof(double));
  static PackState<P>* packs(double* x) { return reinterpret_cast<PackState<P>*>(x); }
  static const PackState<P>* packs(const double* x) {
    return reinterpret_cast<const PackState<P>*>(x);
  }

  static Transfer<P> evaluate(const TransferSeries& series, const P& z) {
    Transfer<P> sum{};
    for (int n = transfer_terms - 1; n >= 0; --n) {
      for (int i = 0; i < 2; ++i) {
        for (int j = 0; j < 2; ++j) sum[i][j] = sum[i][j] * z + series[n][i][j];
      }
    }
    return sum;
  }

  static void hand_over(const Handover& handover, const P& wavenumber, PackState<P>& state) {
    const P phase = wavenumber * handover.conformal_time;
    const Transfer<P> scalar = evaluate(handover.scalar, phase * phase);
    const Transfer<P> tensor = evaluate(handover.tensor, phase * phase);
    for (RealSolution<P>& y : state) {
      for (int i = 0; i < 3; ++i) {
        const Transfer<P>& t = i == 0 ? scalar : tensor;
        const P gamma = y.gamma[i];
        y.gamma[i] = t[0][0] * gamma + t[0][1] * y.rate[i];
        y.rate[i] = t[1][0] * gamma + t[1][1] * y.rate[i];
      }
    }
  }

  template <class OfPack>
  [[nodiscard]] PerLane<double> gather(const OfPack& of_pack) const {
    PerLane<double> lanes{};
    for (int p = 0; p < packs_; ++p) {
      const P value = of_pack(p);
      for (int lane = 0; lane < Width; ++lane) lanes[p * Width + lane] = value[lane];
    }
    return lanes;
  }

  [[nodiscard]] ModeGeometry<P> geometry(int pack, const Moment<double>& moment) const {
    return mode_geometry(wavevectors_[pack], broadcast<P>(moment));
  }

  void set_equations(double clock, double residual = 0) {
    const Moment<P> moment = broadcast<P>(background_.at(clock, residual));
    time_scale_ = background_.time_scale(clock);
    for (int p = 0; p < packs_; ++p) equations_[p].set(wavevectors_[p], moment);
  }

  alignas(vector_alignment) PerPack<PackState<P>> states_{};
  PerPack<Wavevector<P>> wavevectors_{};
  PerPack<ErrorLedger<P>> ledgers_{};
  PerPack<Bridge<P>> bridges_{};
  PerPack<DirectEquations<P>> equations_{};
  PerPack<RowSizes<P>> weights_{};
  BridgeBuilder<P> builder_{};
  const Background& background_;
  double inverse_step_error_ = 0;
  double time_scale_ = 0;
  int count_ = 0;
  int packs_ = 0;
};

}  // namespace kasner
