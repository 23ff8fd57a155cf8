// Groups wavevectors of similar |k| into batches that also share a direction.
#pragma once

#include <cstddef>
#include <span>

#include "kasner/numerics/types.hpp"

namespace kasner {

/// Orders `indices` so that each run of batch_capacity of them is a compact cluster of `points`.
/// While the shear is large, the frequency of a mode depends as much on its direction as on |k|,
/// and a batch can take a WKB step only where all its modes can.
void order_in_compact_batches(std::span<const Vec3> points, std::span<std::size_t> indices);

}  // namespace kasner
