// A batch as a row of SIMD packs.
#pragma once

#include "error_ledger.hpp"

namespace kasner {

template <class T, int Width>
using PerPack = std::array<T, batch_capacity / Width>;

template <int Width>
class PackedLanes final : public Lanes {
  using P = Pack<Width>;

 public:
  void load(const Wavevector<double>* given, int count) override {
    count_ = count;
    packs = (count + Width - 1) / Width;
    for (int lane = 0; lane < packs * Width; ++lane) {
      const Wavevector<double>& k = given[lane < count ? lane : count - 1];
      Wavevector<P>& packed = wavevectors[lane / Width];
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
    for (const int end = lane == count_ - 1 ? packs * Width : lane + 1; lane < end; ++lane) {
      for (int s = 0; s < 6; ++s) {
        RealSolution<P>& y = states[lane / Width][s];
        for (int i = 0; i < 3; ++i) {
          y.gamma[i].set(lane % Width, state.gamma[i][s / 2][s % 2]);
          y.rate[i].set(lane % Width, state.rate[i][s / 2][s % 2]);
        }
      }
      ledgers[lane / Width].clear(lane % Width);
    }
  }

  [[nodiscard]] ModeState state(int lane) const override {
    ModeState state;
    for (int s = 0; s < 6; ++s) {
      const RealSolution<P>& y = states[lane / Width][s];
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

  template <class OfPack>
  [[nodiscard]] PerLane<double> gather(const OfPack& of_pack) const {
    PerLane<double> lanes{};
    for (int p = 0; p < packs; ++p) {
      const P value = of_pack(p);
      for (int lane = 0; lane < Width; ++lane) lanes[p * Width + lane] = value[lane];
    }
    return lanes;
  }

  alignas(vector_alignment) PerPack<PackState<P>, Width> states{};
  PerPack<Wavevector<P>, Width> wavevectors{};
  PerPack<ErrorLedger<P>, Width> ledgers{};
  int packs = 0;

 private:
  [[nodiscard]] ModeGeometry<P> geometry(int pack, const Moment<double>& moment) const {
    return mode_geometry(wavevectors[pack], broadcast<P>(moment));
  }

  int count_ = 0;
};

}  // namespace kasner
