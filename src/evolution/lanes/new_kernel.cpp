// Compiled once for each instruction set, with its flags and the width of its registers.
#include "packed_direct.hpp"
#include "packed_finisher.hpp"
#include "vacuum_series.hpp"
#include "wkb_builder.hpp"

namespace kasner {

template <int Width>
class PackedKernel final : public Kernel {
 public:
  explicit PackedKernel(const Background& background) : direct_(lanes_, background) {
    lanes = &lanes_;
    series = &series_;
    wkb = &wkb_;
    direct = &direct_;
    finisher = &finisher_;
  }

 private:
  PackedLanes<Width> lanes_;
  PackedSeries<Width> series_{lanes_};
  PackedWkb<Width> wkb_{lanes_};
  PackedDirect<Width> direct_;
  PackedFinisher<Width> finisher_{lanes_};
};

template <int Width>
Kernel* new_kernel(const Background& background) {
  return new PackedKernel<Width>(background);
}

template Kernel* new_kernel<KASNER_SIMD_WIDTH>(const Background& background);

}  // namespace kasner
