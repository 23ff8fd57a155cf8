// A batch as a row of SIMD packs.
#pragma once

#include "error_ledger.hpp"

namespace kasner {

template <class T, class P, int N>
using PerPack = std::array<T, (N == 3 ? batch_capacity : 2 * isotropic_batch_capacity) / P::width>;

template <class P, int N>
class PackedLanes final : public Lanes {
  static constexpr int width = P::width;
  /// The packs that share one set of modes. They follow each other.
  static constexpr int parts = N == 3 ? 1 : 2;

 public:
  /// The spare lanes of the last pack repeat the last mode.
  void load(const Wavevector<double>* wavevectors, int count) override {
    count_ = count;
    packs = (count + width - 1) / width * parts;
    for (int p = 0; p < packs; ++p) {
      modes[p].first_field = p % parts;
      ledgers[p] = {};
      energies[p] = {};
      for (int lane = 0; lane < width; ++lane) {
        const int index = p / parts * width + lane;
        const Wavevector<double>& k = wavevectors[index < count ? index : count - 1];
        modes[p].k.length.set(lane, k.length);
        for (int i = 0; i < 3 && N == 3; ++i) {
          Frame<P>& frame = modes[p].k.final_frame;
          frame.first[i].set(lane, k.final_frame.first[i]);
          frame.second[i].set(lane, k.final_frame.second[i]);
          frame.along[i].set(lane, k.final_frame.along[i]);
        }
      }
    }
    has_records_ = false;
  }

  void set_state(int lane, const ModeState& state) override {
    for (const int end = lane == count_ - 1 ? packs / parts * width : lane + 1; lane < end;
         ++lane) {
      for (int first = 0; first < parts; ++first) {
        const int p = lane / width * parts + first;
        for (int s = 0; s < 2 * N; ++s) {
          for (int i = 0; i < N; ++i) {
            states[p][s].gamma[i].set(lane % width, state.gamma[first + i][first + s / 2][s % 2]);
            states[p][s].rate[i].set(lane % width, state.rate[first + i][first + s / 2][s % 2]);
          }
        }
        if (!has_records_) continue;
        ledgers[p].clear(lane % width);
        clear_lane<P, N>(energies[p], lane % width);
      }
    }
  }

  [[nodiscard]] ModeState state(int lane) const override {
    ModeState state{};
    for (int first = 0; first < 3; first += N) {
      const PackState<P, N>& packed = states[pack_of(lane, first)];
      for (int s = 0; s < 2 * N; ++s) {
        for (int i = 0; i < N; ++i) {
          state.gamma[first + i][first + s / 2][s % 2] = packed[s].gamma[i][lane % width];
          state.rate[first + i][first + s / 2][s % 2] = packed[s].rate[i][lane % width];
        }
      }
    }
    return state;
  }

  [[nodiscard]] SolutionForm energy(int lane) const override {
    SolutionForm form{};
    for (int first = 0; first < 6; first += 2 * N) {
      const PackForm<P, N>& packed = energies[pack_of(lane, first)];
      for (int s = 0; s < 2 * N; ++s) {
        for (int t = 0; t <= s; ++t) {
          form[first + s][first + t] = form[first + t][first + s] = packed[s][t][lane % width];
        }
      }
    }
    return form;
  }

  void kick(double impulse) override {
    for (int p = 0; p < packs; p += parts) {
      for (RealSolution<P, N>& y : states[p]) y.rate[0] -= impulse * y.gamma[0];
    }
  }

  [[nodiscard]] PerLane<double> frequencies(const Moment<double>& moment) const override {
    return gather([&](int p) { return modes[p].frequency(moment); });
  }

  [[nodiscard]] FrequencyRange frequency_range(const Moment<double>& moment) const override {
    P slowest = __builtin_inf();
    P fastest = 0;
    for (int p = 0; p < packs; p += parts) {
      const P frequency = modes[p].frequency(moment);
      slowest = min(slowest, frequency);
      fastest = max(fastest, frequency);
    }
    return {-worst(-slowest), worst(fastest)};
  }

  [[nodiscard]] PerLane<double> turning_angles(const Panel* panels, int count) const override {
    const LobattoRule& rule = lobatto_rule();
    return gather([&](int p) {
      P sum = 0;
      for (const Panel* panel = panels; panel < panels + count && N == 3; ++panel) {
        for (int n = 0; n < lobatto_size; ++n) {
          sum += (panel->length / 2 * rule.weights[n]) *
                 mode_geometry(modes[p].k, broadcast<P>(panel->samples[n].moment)).turning_rate;
        }
      }
      return sum;
    });
  }

  /// For each mode, the larger of the values of its packs, or NaN if one is.
  template <class OfPack>
  [[nodiscard]] PerLane<double> gather(const OfPack& of_pack) const {
    PerLane<double> lanes{};
    for (int p = 0; p < packs; p += parts) {
      P value = of_pack(p);
      if constexpr (parts == 2) {
        const P other = of_pack(p + 1);
        value = max(value, other) + 0 * (value + other);
      }
      for (int lane = 0; lane < width; ++lane) lanes[p / parts * width + lane] = value[lane];
    }
    return lanes;
  }

  /// For whatever adds to the ledgers or the energies.
  void begin_records() { has_records_ = true; }

  alignas(vector_alignment) PerPack<PackState<P, N>, P, N> states{};
  PerPack<PackModes<P, N>, P, N> modes{};
  PerPack<ErrorLedger<P, N>, P, N> ledgers{};
  PerPack<PackForm<P, N>, P, N> energies{};
  int packs = 0;

 private:
  static int pack_of(int lane, int field) { return lane / width * parts + (field > 0 ? 1 : 0); }

  int count_ = 0;
  bool has_records_ = false;
};

}  // namespace kasner
