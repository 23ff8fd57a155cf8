// Compiled once for each instruction set, with its flags and the width of its registers.
#include "packed_kernel.hpp"

namespace kasner {

template <int Width>
Kernel* new_kernel(const Background& background) {
  return new PackedKernel<Width>(background);
}

template Kernel* new_kernel<KASNER_SIMD_WIDTH>(const Background& background);

}  // namespace kasner
