// Compiled once for each instruction set, with its flags and the width of its registers.
#include "packed_direct.hpp"
#include "packed_finisher.hpp"
#include "packed_series.hpp"
#include "packed_wkb.hpp"

namespace kasner {

template <class P, int N>
class PackedKernel final : public Kernel {
 public:
  PackedKernel() {
    lanes = &lanes_;
    series = &series_;
    wkb = &wkb_;
    direct = &direct_;
    finisher = &finisher_;
  }

 private:
  PackedLanes<P, N> lanes_;
  PackedSeries<P> series_;
  PackedWkb<P, N> wkb_{lanes_};
  PackedDirect<P, N> direct_{lanes_};
  PackedFinisher<P, N> finisher_{lanes_};
};

template <int Width>
Kernel* new_kernel(bool isotropic) {
  if (isotropic) return new PackedKernel<Pack<Width>, 1>;
  return new PackedKernel<Pack<Width>, 3>;
}

template Kernel* new_kernel<KASNER_SIMD_WIDTH>(bool isotropic);

}  // namespace kasner
