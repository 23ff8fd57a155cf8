// Which wavevectors a background cannot tell apart, and how their mode functions are related.
#pragma once

#include "kasner/background/background.hpp"
#include "kasner/evolution/mode_result.hpp"
#include "kasner/numerics/types.hpp"

namespace kasner {

/// What the symmetries leave unchanged of a wavevector: (|k_x|, |k_y|, |k_z|) for the mirrors
/// alone, (0, |k_axis|, |k_across|) with an axis, and (0, 0, |k|) without shear.
Vec3 symmetry_invariants(const BackgroundSymmetry& symmetry, const Vec3& k);

/// Whether two sets of invariants are equal, but for a relative `rounding` error in the last.
bool same_invariants(const Vec3& first, const Vec3& second, double rounding);

/// The result for `target` from that for `source`, which has the same invariants.
ModeResult symmetry_image(const BackgroundSymmetry& symmetry, ModeResult result, const Vec3& source,
                          const Vec3& target);

}  // namespace kasner
