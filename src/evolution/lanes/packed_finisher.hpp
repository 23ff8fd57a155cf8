// Applies the late propagator to a batch, and sums up its errors.
#pragma once

#include "packed_lanes.hpp"

namespace kasner {

template <int Width>
class PackedFinisher final : public Finisher {
  using P = Pack<Width>;

 public:
  explicit PackedFinisher(PackedLanes<Width>& batch) : batch_(batch) {}

  PerLane<double> hand_over(const Handover& handover, const ErrorSite& site, double error,
                            const Sensitivity& rounding) override {
    return batch_.gather([&](int p) {
      batch_.ledgers[p].record_mixing(batch_.wavevectors[p].length, batch_.states[p], site, error);
      const RowSizes<P> before = squared_rows(batch_.states[p]);
      propagate(handover, batch_.wavevectors[p].length, batch_.states[p]);
      const RowSizes<P> after = squared_rows(batch_.states[p]);
      P largest = 0;
      for (int i = 0; i < 3; ++i) {
        largest = max(largest, final_change(rounding, before, i) / sqrt(after.gamma[i]));
      }
      return 2 * largest;
    });
  }

  [[nodiscard]] PerLane<double> spectrum_errors() const override {
    return batch_.gather([&](int p) { return batch_.ledgers[p].spectrum_error(batch_.states[p]); });
  }

 private:
  static Transfer<P> evaluate(const TransferSeries& series, const P& z) {
    Transfer<P> sum{};
    for (int n = transfer_terms - 1; n >= 0; --n) {
      for (int i = 0; i < 2; ++i) {
        for (int j = 0; j < 2; ++j) sum[i][j] = sum[i][j] * z + series[n][i][j];
      }
    }
    return sum;
  }

  static void propagate(const Handover& handover, const P& wavenumber, PackState<P>& state) {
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

  PackedLanes<Width>& batch_;
};

}  // namespace kasner
