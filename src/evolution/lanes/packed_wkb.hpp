// One WKB step for every pack of a batch.
#pragma once

#include "packed_lanes.hpp"
#include "wkb_builder.hpp"

namespace kasner {

template <class P, int N>
class PackedWkb final : public WkbStepper {
 public:
  explicit PackedWkb(PackedLanes<P, N>& batch) : batch_(batch) {}

  WkbVerdict plan(const Panel& panel, double allowed, const Nodal<double>* weights) override {
    has_energy_ = weights != nullptr;
    builder_.set_length(panel.length);
    WkbVerdict all = {true, 0};
    for (int p = 0; p < batch_.packs && all.accepted; ++p) {
      const WkbVerdict one =
          builder_.build(batch_.modes[p], panel, allowed, has_energy_, steps_[p]);
      all = {one.accepted, one.resolution < all.resolution ? all.resolution : one.resolution};
      if (one.accepted && has_energy_) energies_[p] = builder_.energy(*weights);
    }
    return all;
  }

  [[gnu::flatten]] void take(const ErrorSite& end) override {
    batch_.begin_records();
    for (int p = 0; p < batch_.packs; ++p) {
      PackState<P, N>& state = batch_.states[p];
      const auto amplitudes = steps_[p].amplitudes(state);
      if (has_energy_) energies_[p].add(amplitudes, batch_.energies[p]);
      steps_[p].cross(amplitudes, state);
      batch_.ledgers[p].record_mixing(batch_.modes[p], state, end, steps_[p].error);
    }
  }

 private:
  PackedLanes<P, N>& batch_;
  PerPack<WkbStep<P, N>, P, N> steps_;
  PerPack<WkbEnergy<P, N>, P, N> energies_;
  WkbBuilder<P, N> builder_;
  bool has_energy_ = false;
};

}  // namespace kasner
